"""A campaign's tables, and their forms in Markdown and LaTeX."""

import re
from collections.abc import Collection
from typing import NamedTuple

from bdopt.lab.campaign.results import Campaign
from bdopt.report.campaign.statistics import SHIFT_SECONDS, by_method, median_of, ranking
from bdopt.report.text import figure, percent, printable

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Table(NamedTuple):
    title: str
    note: str
    headers: list[str]
    rows: list[list[str]]
    left: Collection[int] = (0,)
    """The columns that hold text; the others hold figures."""


def disagreements(campaign: Campaign) -> Table:
    rows = [
        [f.instance, f.question, f.method, str(f.seed), f.kind, f.message]
        for f in campaign.findings
    ]
    note = "These runs failed, or made a claim that a verified plan or a known optimum refutes."
    clean = "None: no run failed, and no claim is refuted by any verified plan or known optimum."
    headers = ["instance", "question", "method", "seed", "fault", "evidence"]
    return Table("Disagreements", note if rows else clean, headers, rows, (0, 1, 2, 4, 5))


def standings(campaign: Campaign) -> Table:
    rows = [
        [
            s.method,
            *map(str, s[1:6]),
            figure(s.mean_seconds, 3),
            figure(s.peak_mb and round(s.peak_mb)),
        ]
        for s in ranking(campaign)
    ]
    note = (
        f"The mean is geometric, shifted by {SHIFT_SECONDS:g} s. A problem that a method did not"
        " solve, for whatever reason, counts at the full time limit."
    )
    if campaign.unfinished:
        note += f" {campaign.unfinished:,} planned runs have not finished."
    headers = [
        "method",
        "runs",
        "solved",
        "timed out",
        "unsupported",
        "wrong or failed",
        "mean s",
        "peak MB",
    ]
    return Table("Ranking", note, headers, rows)


def formulations(campaign: Campaign) -> Table:
    rows = []
    for method, runs in by_method(campaign).items():
        keys = ("variables", "constraints", "nonzeros", "nodes")
        sizes = [median_of([run["statistics"].get(key) for run in runs]) for key in keys]
        root_gap = median_of([run["root_gap"] for run in runs])
        build = median_of(
            [run["seconds"]["build"] for run in runs if run["status"] != "unsupported"]
        )
        rows.append(
            [
                method,
                *(figure(size and round(size)) for size in sizes),
                percent(root_gap),
                figure(build, 2),
            ]
        )
    note = (
        "Medians over each method's runs. The root gap lies between the best known plan and the"
        " first bound: a solver model's linear relaxation, or a native method's root."
    )
    headers = [
        "method",
        "variables",
        "constraints",
        "nonzeros",
        "search nodes",
        "root gap",
        "build s",
    ]
    return Table("Formulation size and strength", note, headers, rows)


def runs(campaign: Campaign) -> Table:
    rows = [
        [
            *(str(row[key]) for key in ("instance", "asked", "method", "seed", "status")),
            *(figure(row[key]) for key in ("objective", "bound")),
            percent(row["gap"]),
            figure(row["total_seconds"], 3),
            *(figure(row[key]) for key in ("peak_mb", "nodes")),
        ]
        for row in campaign.rows()
    ]
    headers = [
        "instance",
        "question",
        "method",
        "seed",
        "status",
        "objective",
        "bound",
        "gap",
        "seconds",
        "peak MB",
        "nodes",
    ]
    return Table(
        "Runs",
        "Times cover building, solving and verifying, but no start-up.",
        headers,
        rows,
        (0, 1, 2, 4),
    )


def all_tables(campaign: Campaign) -> list[Table]:
    return [make(campaign) for make in (disagreements, standings, formulations, runs)]


def as_markdown(table: Table) -> str:
    def line(cells: list[str]) -> str:
        escaped = (re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", printable(cell)) for cell in cells)
        return f"| {' | '.join(escaped)} |"

    rule = ["---" if column in table.left else "---:" for column in range(len(table.headers))]
    body = ["", *map(line, [table.headers, rule, *table.rows])] if table.rows else []
    return "\n".join([f"## {table.title}", "", table.note, *body, ""])


def as_latex(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return (
            " & ".join("".join(_LATEX.get(c, c) for c in printable(cell)) for cell in cells)
            + r" \\"
        )

    columns = "".join("l" if column in table.left else "r" for column in range(len(table.headers)))
    body = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", line(table.headers), r"\hline"]
    body += [*map(line, table.rows), r"\hline", r"\end{tabular}"]
    return "\n".join([f"% {table.title}. {table.note}", *(body if table.rows else []), ""])
