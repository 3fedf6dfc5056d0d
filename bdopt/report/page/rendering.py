"""The page's templates, style and scripts, filled into one text."""

import base64
import hashlib
from functools import partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup, escape

from bdopt.model.orders import beyond_orders
from bdopt.model.phases import MEANING
from bdopt.report import difference, phases, text
from bdopt.report.page.outline import modules_text

_LONGEST_TEXT, _LONGEST_RULE = 600, 20_000
"""So that an absurd name, or a rule with thousands of them, cannot swell the page."""
_LIMITS = {
    "longest_unbroken": 28,  # A name so long still fits a phone's line.
    "most_rules": 2000,
    "most_sites_of_a_kit": 2000,
}
_HELPERS = (
    *(text.chance, text.counted, text.figure, text.kit_name, text.money),
    *(text.lost_text, text.reach_figure, beyond_orders, modules_text),
    *(difference.shift_rows, difference.shift_summary, difference.total_rows),
    *(phases.reached, phases.reached_alone, phases.sites_by_kit),
)


def rendered(content: dict[str, Any]) -> str:
    environment = Environment(
        loader=FunctionLoader(_source),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=StrictUndefined,
        finalize=_shown,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters["whole"] = lambda rule: escape(text.clipped(rule, _LONGEST_RULE))
    environment.globals |= {helper.__name__: helper for helper in _HELPERS} | _LIMITS
    script = "\n".join(map(_source, ("tree.js", "map.js", "page.js")))
    return environment.get_template("page.html").render(
        style=Markup(_source("page.css")),
        script=Markup(script),
        digest=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        in_currency=f", {content['currency']}" if content["currency"] else "",
        cash=partial(text.cash, currency=content["currency"]),
        meaning_of_phases=MEANING,
        meaning_of_alone=phases.ALONE,
        **content,
    )


def _source(name: str) -> str:
    return (files(__package__) / name).read_text(encoding="utf-8")


def _shown(value: object) -> object:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return text.clipped(str(value), _LONGEST_TEXT) if is_text else value
