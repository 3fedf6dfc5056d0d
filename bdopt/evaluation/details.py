"""An evaluated plan node by node. Nothing here runs unless it is asked for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal, localcontext
from functools import cached_property
from typing import Self

from bdopt.evaluation.cost import Accountant, Bill
from bdopt.evaluation.plan import KitsByRow
from bdopt.model.details import Change, Site, Terminal
from bdopt.model.errors import InputError
from bdopt.model.fields import EXACT
from bdopt.model.instance import Instance
from bdopt.model.tree import Tree


class PlanDetails:
    def __init__(
        self, instance: Instance, plan: KitsByRow, bill: Bill, chances: dict[int, list[float]]
    ) -> None:
        self.instance, self._plan, self._bill, self._chances = instance, plan, bill, chances
        self.exact_cost = bill.total

    def __deepcopy__(self, _: object) -> Self:
        """A copy of a result need not copy the instance."""
        return self

    @cached_property
    def sites(self) -> dict[str, Site]:
        tree, accountant = self.instance.tree, Accountant(self.instance)
        kits_by_id = {kit.id: kit for kit in self.instance.kits}
        types = {equipment.id: equipment for equipment in self.instance.types}

        def list_price(row: int, kit: str) -> Decimal:
            """As if it were bought new, before any discount."""
            return accountant.own_cost(row, kits_by_id[kit]) + sum(
                units * (types[name].unit_cost + types[name].operating_cost)
                for name, units in kits_by_id[kit].modules.items()
            )

        def change_to(row: int, kit: str | None) -> Change:
            if (installed := tree.nodes[row].installed) is None:
                return Change.EMPTY if kit is None else Change.NEW
            if kit is None or kit == installed:
                return Change.REMOVED if kit is None else Change.KEPT
            with suppress(InputError):  # The old kit's price may need a distance that is not given.
                if list_price(row, kit) > list_price(row, installed):
                    return Change.UPGRADED
            return Change.REPLACED

        def site(row: int, kit: str | None) -> Site:
            installed, change = tree.nodes[row].installed, change_to(row, kit)
            if kit is None:
                return Site(None, installed, change, {}, {}, 0.0, 0.0)
            held = {name: units for name, units in kits_by_id[kit].modules.items() if units}
            deliver, operation = accountant.deliveries(row, kit), accountant.operation(row, kit)
            cost = operation + sum(units * prices[name] for name, units in deliver.items())
            return Site(kit, installed, change, held, deliver, float(operation), float(cost))

        sites: dict[str, Site] = {}
        with localcontext(EXACT):
            prices = {
                name: (item.setup + item.production) / item.volume
                for name, item in self._bill.types.items()
            }
            for row, kits in self._plan.items():
                by_kit = {kit: site(row, kit) for kit in set(kits)}
                sites.update(zip(tree.names[row], map(by_kit.__getitem__, kits), strict=True))
        return sites

    @cached_property
    def terminals(self) -> list[Terminal]:
        tree = self.instance.tree
        found = [
            Terminal(name, parent, tree.count[row], weight, chance, weight * (1 - chance))
            for row in tree.terminals
            for weight in [tree.nodes[row].weight]
            for (name, parent), chance in zip(_names(tree, row), self._chances[row], strict=True)
        ]
        return sorted(found, key=lambda terminal: (-terminal.lost, -terminal.copies))

    @cached_property
    def probabilities(self) -> Mapping[str, float]:
        return _Probabilities(self.terminals)


def _names(tree: Tree, row: int) -> Iterator[tuple[str, str]]:
    """The name of a terminal row under each copy of its parent, with that copy's name."""
    node, above = tree.nodes[row], tree.parent[row]
    own = "" if node.count is None else "1" if node.count == 1 else "*"
    for parent in tree.names[above]:
        indices = ",".join(filter(None, [parent[len(tree.nodes[above].id) + 1 : -1], own]))
        yield (f"{node.id}[{indices}]" if indices else node.id), parent


class _Probabilities(Mapping[str, float]):
    """It spells names out only on demand, since `count` may make a billion of them."""

    def __init__(self, terminals: list[Terminal]) -> None:
        self._terminals = terminals
        self._by_name = {terminal.name: terminal for terminal in terminals}

    def __getitem__(self, name: str) -> float:
        if name in self._by_name:
            return self._by_name[name].probability
        if isinstance(name, str):
            stem = name[:-1].rstrip("0123456789")
            group, index = self._by_name.get(f"{stem}*]"), name[len(stem) : -1]
            if group and name.endswith("]") and 1 <= int(index or 0) <= group.copies:
                return group.probability
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        for name, _, copies, *_ in self._terminals:
            if copies == 1:
                yield name
            else:
                yield from (f"{name[:-2]}{index}]" for index in range(1, copies + 1))

    def __len__(self) -> int:
        return sum(terminal.copies for terminal in self._terminals)

    def __repr__(self) -> str:
        return repr({terminal.name: terminal.probability for terminal in self._terminals})
