"""A campaign's plots."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bdopt.io.files import replacing
from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.judging import curves_of
from bdopt.report.campaign.forms import slug
from bdopt.report.campaign.ratios import Match
from bdopt.report.campaign.statistics import (
    VIRTUAL_BEST,
    Problem,
    Scores,
    geometric_mean,
    performance_ratios,
    problem_of,
)
from bdopt.report.colours import colour
from bdopt.report.drawing import literal, new_figure, plain_log_scale, render

_MARKERS = "osD^vP*Xph"
_LARGE_MARKS: dict[str, Any] = {"markersize": 6}
_MOST_CONVERGENCE_PANELS = 6
"""As many as fit a page."""

Styles = dict[str, dict[str, Any]]
Steps = list[tuple[float, float]]
"""Where a line steps, and by how much."""


class Plot(NamedTuple):
    title: str
    note: str
    figure: Figure

    def file_in(self, folder: Path) -> Path:
        return folder / f"{slug(self.title)}.pdf"

    def save(self, folder: Path) -> None:
        # Publishers refuse the Type 3 fonts that matplotlib embeds by default.
        with rc_context({"pdf.fonttype": 42}), replacing(self.file_in(folder), True) as file:
            render(self.figure, file, "pdf")


def all_plots(scores: Scores) -> Iterator[Plot]:
    if not scores.limits:
        return
    painter = _Painter(scores)
    is_any_solved = bool(scores.ranking[0].solved)
    if is_any_solved or not scores.with_plans:
        yield Plot("Solved over time", "Higher and further left is better.", painter.solved())
    if scores.with_plans:
        note = "The mean gap to the best known plan. Added up over time, it is the primal integral."
        yield Plot("Plans over time", note, painter.plans())
    if is_any_solved:
        yield Plot(
            "Performance profile",
            "After Dolan and Moré: the share of problems solved on every seed, within a factor of"
            " the fastest method's time. Times are geometric means over the seeds, not shifted.",
            painter.profile(),
        )
    note = "Time against size, a mark for each run. Hollow ones have no proof that stands."
    yield Plot("Scaling", note, painter.scaling())
    note = "The best plan (solid) and the bound (dashed) on the slowest problems, for one seed."
    yield Plot("Convergence", note, painter.convergence())


def change_plots(matches: dict[str, list[Match]]) -> Iterator[Plot]:
    styles = _styles(matches)
    figure, axes = _figure(styles, "old seconds", "new seconds")
    seen = []
    for method, own in matches.items():
        for match in own:
            old, new = (geometric_mean(match.seconds(runs)) for runs in (match.first, match.second))
            is_whole = match.arrivals(match.first + match.second) == len(match.first + match.second)
            fill = "full" if is_whole else "none"
            axes.plot(old, new, fillstyle=fill, **styles[method] | _LARGE_MARKS)
            seen += [old, new]
    ends = min(seen) / 2, max(seen) * 2
    axes.plot(ends, ends, color="grey", linewidth=0.8, zorder=0)
    plain_log_scale(axes, "y")
    axes.set(xlim=ends, ylim=ends)
    note = "Below the line is faster. Hollow marks have a run that counts at the limit."
    yield Plot("Time on each problem", note, figure)


def _styles(methods: Iterable[str]) -> Styles:
    return {
        method: {"color": colour(index), "marker": _MARKERS[index % len(_MARKERS)], "markersize": 4}
        for index, method in enumerate(methods)
    }


def _figure(styles: Styles, across: str, up: str) -> tuple[Figure, Axes]:
    longest = max(len(literal(method)) for method in styles)
    figure = new_figure(5.2 + 0.075 * longest, max(3.6, 0.25 * len(styles)))
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    plain_log_scale(axes, "x")
    _legend(styles, figure)
    return figure, axes


def _legend(styles: Styles, figure: Figure) -> None:
    handles = [Line2D([], [], **style) for style in styles.values()]
    figure.legend(handles, list(map(literal, styles)), loc="outside right upper", frameon=False)


def _staircase(
    axes: Axes, style: dict[str, Any], steps: Steps, span: tuple[float, float], level: float = 0.0
) -> None:
    steps = sorted(steps)
    heights = list(accumulate((rise for _, rise in steps), initial=level))
    places = [span[0], *(min(max(place, span[0]), span[1]) for place, _ in steps), span[1]]
    axes.step(places, [*heights, heights[-1]], where="post", markevery=[-2], **style)


class _Painter:
    def __init__(self, scores: Scores) -> None:
        self._scores, self._campaign = scores, scores.campaign
        self._styles = _styles(scores.runs)
        taken = [run for run in self._campaign.runs if run["status"] != "unsupported"]
        start = min((run["seconds"]["total"] for run in taken), default=1)
        self._span = min(start, 1) / 3, 1.2 * max(scores.limits.values())

    def profile(self) -> Figure:
        ratios, share = performance_ratios(self._campaign), 1 / len(self._scores.limits)
        end = 2 * max((own[-1] for own in ratios.values() if own), default=5)
        figure, axes = _figure(self._styles, "time as a multiple of the fastest", "problems solved")
        for method, own in ratios.items():
            _staircase(axes, self._styles[method], [(ratio, share) for ratio in own], (1, end))
        axes.set_ylim(-0.02, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        return figure

    def solved(self) -> Figure:
        scores, styles = self._scores, self._styles
        lines = {method: list(problems.values()) for method, problems in scores.runs.items()}
        if len(lines) > 1:
            styles = styles | {VIRTUAL_BEST: {"color": "black", "linestyle": ":"}}
            fastest = {
                p: min(scores.runs, key=partial(scores.seconds, problem=p)) for p in scores.limits
            }
            lines[VIRTUAL_BEST] = [scores.runs[method].get(p, []) for p, method in fastest.items()]
        figure, axes = _figure(styles, "seconds", "problems solved")
        for method, problems in lines.items():
            steps = [
                (run["seconds"]["total"], 1 / len(runs))
                for runs in problems
                for run in runs
                if run["solved"]
            ]
            _staircase(axes, styles[method], steps, self._span)
        axes.set_ylim(-0.03 * len(scores.limits), 1.03 * len(scores.limits))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        return figure

    def plans(self) -> Figure:
        figure, axes = _figure(self._styles, "seconds", "gap to the best known plan")
        known = self._scores.with_plans
        for method, problems in self._scores.runs.items():
            steps = [
                (time, (gap - before) / len(problems[problem]) / len(known))
                for problem in known
                for run in problems.get(problem, ())
                for (_, before), (time, gap) in pairwise(curves_of(run)[0])
            ]
            _staircase(axes, self._styles[method], steps, self._span, 1.0)
        axes.set_ylim(-0.02, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        return figure

    def scaling(self) -> Figure:
        figure, axes = _figure(self._styles, "control nodes", "seconds")
        for method in self._scores.runs:
            runs = self._scores.all_runs(method)
            for solved, fill in ((True, "full"), (False, "none")):
                own = [
                    run
                    for run in runs
                    if run["solved"] == solved and run["status"] != "unsupported"
                ]
                sizes, times = (
                    [run["control_nodes"] for run in own],
                    [run["seconds"]["total"] for run in own],
                )
                axes.plot(
                    sizes,
                    times,
                    linestyle="",
                    fillstyle=fill,
                    **self._styles[method] | _LARGE_MARKS,
                )
        if not any(len(line.get_xydata()) for line in axes.lines):  # type: ignore[arg-type]
            axes.set(xlim=(1, 10), ylim=(0.1, 1))
        plain_log_scale(axes, "y")
        return figure

    def convergence(self) -> Figure:
        problems: dict[Problem, dict[str, Record]] = defaultdict(dict)
        for run in self._campaign.runs:
            problems[problem_of(run)].setdefault(run["method"], run)
        shown = sorted(
            (list(runs.values()) for runs in problems.values()),
            key=lambda runs: -sum(run["seconds"]["total"] for run in runs),
        )[:_MOST_CONVERGENCE_PANELS]
        columns = min(2, len(shown))
        rows = -(-len(shown) // columns)
        figure = new_figure(9.5, 0.6 + 2.8 * rows)
        for place, runs in enumerate(shown, 1):
            self._converging(figure.add_subplot(rows, columns, place, xlabel="seconds"), runs)
        _legend(self._styles, figure)
        return figure

    def _converging(self, axes: Axes, runs: list[Record]) -> None:
        """The runs of one problem."""
        axes.set_title(literal(f"{runs[0]['instance']}, {runs[0]['asked']}"), fontsize=10)
        axes.set_xlim(0.001, max(0.01, 1.5 * max(run["seconds"]["total"] for run in runs)))
        plain_log_scale(axes, "x")
        for run in runs:
            history = [*run["history"], (run["seconds"]["total"], run["objective"], run["bound"])]
            for column, line in ((1, "-"), (2, "--")):
                if points := [(one[0], one[column]) for one in history if one[column] is not None]:
                    style: dict[str, Any] = {"markevery": [-1], "linestyle": line}
                    style |= self._styles[run["method"]]
                    axes.step(*zip(*points, strict=True), where="post", **style)
        if best := runs[0]["best_known"]:
            # First plans and bounds may be far off, but every run's last plan is in view.
            ends = [run["objective"] for run in runs if run["objective"] is not None]
            margin = 0.05 * best
            low, high = min([0.65 * best, *ends]), max([1.35 * best, *ends])
            axes.set_ylim(low - margin, high + margin)
        axes.set_ylabel("reach" if "budget" in runs[0]["question"] else "cost")
