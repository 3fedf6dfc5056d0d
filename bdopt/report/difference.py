"""Two plans side by side, at a terminal."""

from rich.console import Console

from bdopt.analysis.difference import Difference, Shift
from bdopt.report.plan import show_violations
from bdopt.report.terminal import plain, table
from bdopt.report.text import chance, counted, figure, kit_name, signed

_MOST_LISTED_NODES = 40
_MOST_LISTED_TERMINALS = 10
"""About a screenful; `--all` lists the rest."""


def total_rows(difference: Difference) -> list[list[str]]:
    """Cost, reach and each type's volume: before, after, and the change."""
    old, new = difference.before, difference.after
    rows = [
        ["cost", figure(old.bill.total), figure(new.bill.total), signed(difference.cost, 15)],
        ["reach", figure(old.reach, 7), figure(new.reach, 7), signed(difference.reach, 4)],
    ]
    for name in old.volumes | new.volumes:
        was, now = old.volumes.get(name, 0), new.volumes.get(name, 0)
        rows.append([f"units of {name}", f"{was:,}", f"{now:,}", signed(now - was)])
    return rows


def shift_rows(shifts: list[Shift]) -> list[list[str]]:
    return [
        [s.name, f"{s.copies:,}", chance(s.before), chance(s.after), signed(s.gain, 4)]
        for s in shifts
    ]


def shift_summary(verb: str, shifts: list[Shift]) -> str:
    copies, total = sum(s.copies for s in shifts), sum(abs(s.gain) * s.copies for s in shifts)
    who = f"{counted(copies, 'terminal')} {verb}{'s' if copies == 1 else ''}"
    return f"{who} a weight of {figure(total, 4)} in all" if shifts else f"No terminal {verb}s"


def show_difference(
    out: Console, difference: Difference, names: tuple[str, str], everything: bool
) -> None:
    out.print(table(["", *names, "change"], total_rows(difference)))
    nodes = [[node, *map(kit_name, kits)] for node, kits in difference.nodes.items()]
    title = f"Kits differ at {len(nodes):,} of {counted(len(difference.after.sites), 'node')}"
    parts = [(title, ["node", *names], nodes, _MOST_LISTED_NODES, 3)]
    for verb, shifts in (("gain", difference.gains), ("lose", difference.losses)):
        headers = ["terminal", "copies", *names, "weight, each"]
        parts.append(
            (shift_summary(verb, shifts), headers, shift_rows(shifts), _MOST_LISTED_TERMINALS, 1)
        )
    for title, headers, rows, most, left in parts:
        out.print()
        out.print(plain(title, "bold"))
        if rows:
            out.print(table(headers, rows if everything else rows[:most], range(left)))
        if len(rows) > most and not everything:
            out.print(plain(f"and {len(rows) - most:,} more, which --all lists", "dim"))
    for name, found in zip(names, (difference.before, difference.after), strict=True):
        show_violations(out, found, f"{name} breaks")
