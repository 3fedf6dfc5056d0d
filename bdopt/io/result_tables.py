"""A result, an evaluation or phases as the sheets of a workbook."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from bdopt.io.tabular.cells import id_cell
from bdopt.io.tabular.layout import PLAN
from bdopt.model.details import Detailed, Details, Site, Terminal
from bdopt.model.display import typage_text
from bdopt.model.orders import Order, beyond_orders, order_list
from bdopt.model.phases import MEANING, Phases

SAVED_PLAN = PLAN._replace(
    columns=PLAN.columns
    | {
        "phase": "The phase in which the node takes its kit. Empty: it stays as it is.",
        "restriction": "Of the whole plan: it was best only among those that keep this.",
    }
)

_SUMMARY = ("status", "message", "method", "cost", "reach", "bound", "gap")
_ORDER = ["type", "item", "units", "unit price", "amount"]
_MOST_TERMINAL_ROWS = 1_048_575  # What a sheet holds.

_Rows = list[list[Any]]


def plan_rows(result: Detailed, facts: dict[str, Any]) -> _Rows:
    """With only the columns that it needs, so that a plain plan has two."""
    plan = facts["assignment"]
    columns = {"node": list(plan), "kit": list(plan.values())}
    if isinstance(result, Phases):
        columns["phase"] = list(map(result.phase_of.get, plan))
    if restrictions := facts.get("restrictions"):
        columns["restriction"] = [f"{one['kind']}: {one['text']}" for one in restrictions]
    return _shown_rows([list(columns), *zip_longest(*columns.values())])


def workbook_tables(result: Detailed, facts: dict[str, Any]) -> dict[str, _Rows]:
    tables: dict[str, _Rows] = {
        "summary": [["item", "value"], *_summary(result, facts)],
        "typage": [["type", "volume"], *map(list, (facts["volumes"] or {}).items())],
    }
    phase_of = None
    if isinstance(result, Phases):
        tables |= {"phases": _phase_rows(result), "order": _phased_order_rows(result)}
        phase_of = result.phase_of
    elif result.details:
        tables["order"] = _whole_order_rows(result.details, facts["volumes"])
    if result.details:
        tables["sites"] = _site_rows(result.sites, phase_of)
        tables["terminals"] = _terminal_rows(result.terminals)
    shown = {name: _shown_rows(rows) for name, rows in tables.items()}
    return {"plan": plan_rows(result, facts), **shown}


def _summary(result: Detailed, facts: dict[str, Any]) -> Iterator[list[Any]]:
    yield ["format", facts["format"]]
    yield from map(list, facts.get("question", {}).items())
    yield from ([key, facts[key]] for key in _SUMMARY if key in facts)
    if result.details and (currency := result.details.instance.currency):
        yield ["currency", currency]
    yield from (["only", one["text"]] for one in facts.get("restrictions", ()))
    yield from (["breaks", violation] for violation in facts.get("violations", ()))
    if isinstance(result, Phases):
        yield ["phases", MEANING]


def _phase_rows(phases: Phases) -> _Rows:
    header = ["phase", "budget", "spent", "cost so far", "reach", "status", "sites changed"]
    header += ["reach of the best plan for that money alone", "its status", "its bound"]
    rows = (
        [
            *(work.number, work.budget, work.spent, work.result.cost, work.result.reach),
            *(work.result.status, len(work.sites), work.alone.reach, work.alone.status),
            work.alone.bound,
        ]
        for work in phases.work
    )
    return [header, ["today", None, None, None, phases.today.reach], *rows]


def _whole_order_rows(details: Details, volumes: dict[str, int]) -> _Rows:
    order = order_list(details.instance.types, volumes)
    return [_ORDER, *_order_rows(order, details.exact_cost)]


def _phased_order_rows(phases: Phases) -> _Rows:
    rows = ([w.number, *row] for w in phases.work for row in _order_rows(w.order, w.spent))
    return [["phase", *_ORDER], *rows]


def _order_rows(order: dict[str, Order], total: Decimal) -> _Rows:
    """The amounts add up to the total, which has no row that a spreadsheet would count twice."""
    rows: _Rows = []
    for name, item in order.items():
        rows += [[name, f"tier {t.number}", t.units, t.price, t.amount] for t in item.tiers]
        rows += [[name, "set-up", None, None, item.setup]] if item.setup else []
    rest = beyond_orders(total, order)
    return [*rows, [None, "installing and operating the kits", None, None, rest]]


def _site_rows(sites: dict[str, Site], phase_of: dict[str, int] | None) -> _Rows:
    """Each type has a column of its own, so that a spreadsheet can add the deliveries up."""
    types = list(dict.fromkeys(name for site in sites.values() for name in site.deliver))
    header = ["node", "installed", "kit", "change", "modules", "operation", "cost"]
    header += [f"deliver {name}" for name in types]
    rows: _Rows = [
        [
            *(node, site.installed, site.kit, site.change, typage_text(site.modules) or None),
            *(site.operation, site.cost, *map(site.deliver.get, types)),
        ]
        for node, site in sites.items()
    ]
    if phase_of is None:
        return [header, *rows]
    return [[*header, "phase"], *([*row, phase_of.get(row[0])] for row in rows)]


def _terminal_rows(terminals: list[Terminal]) -> _Rows:
    header = ["terminal", "parent", "copies", "weight", "probability", "lost", "lost in all"]
    return [header, *([*row, row.lost * row.copies] for row in terminals[:_MOST_TERMINAL_ROWS])]


def _shown_rows(rows: list[Any]) -> _Rows:
    return [list(map(_shown, row)) for row in rows]


def _shown(value: object) -> object:
    if isinstance(value, float):
        return float(f"{value:.15g}")  # What a cell holds.
    return id_cell(str(value)) if isinstance(value, str) else value
