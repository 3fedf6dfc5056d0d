"""A campaign's plots."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bdopt.lab.campaign.cells import Record
from bdopt.lab.campaign.results import Campaign
from bdopt.report.campaign.statistics import by_method, performance_ratios, problem_of, ranking
from bdopt.report.drawing import colour, literal, new_figure, plain_log_scale

_MARKERS = "osD^vP*Xph"
_LARGE_MARKS: dict[str, Any] = {"markersize": 6}
_MOST_CONVERGENCE_PANELS = 6


class Plot(NamedTuple):
    title: str
    note: str
    figure: Figure


def all_plots(campaign: Campaign) -> Iterator[Plot]:
    if not campaign.runs:
        return
    painter = _Painter(campaign)
    yield Plot(
        "Performance profile",
        "After Dolan and Moré: the share of problems solved within a factor of the"
        " fastest method's time.",
        painter.profile(),
    )
    yield Plot(
        "Solved over time",
        "How many problems each method solves within a given time.",
        painter.solved(),
    )
    yield Plot(
        "Scaling",
        "Time against size. Hollow marks are runs that ended without a proof.",
        painter.scaling(),
    )
    yield Plot(
        "Convergence",
        "The best plan (solid) and the bound (dashed) on the slowest problems.",
        painter.convergence(),
    )


class _Painter:
    def __init__(self, campaign: Campaign) -> None:
        self._campaign, self._runs = campaign, by_method(campaign)
        self._styles: dict[str, dict[str, Any]] = {
            standing.method: {
                "color": colour(index),
                "marker": _MARKERS[index % len(_MARKERS)],
                "markersize": 4,
            }
            for index, standing in enumerate(ranking(campaign))
        }

    def profile(self) -> Figure:
        problems = len(set(map(problem_of, self._campaign.runs)))
        ratios = performance_ratios(self._campaign)
        end = 2 * max((own[-1] for own in ratios.values() if own), default=1)
        figure, axes = self._figure("time as a multiple of the fastest", "problems solved")
        for method, own in ratios.items():
            self._staircase(axes, method, own, 1 / problems, 1, end)
        axes.set_ylim(-0.02, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        return figure

    def solved(self) -> Figure:
        times = [run["seconds"]["total"] for run in self._campaign.runs]
        start = (
            min(
                (run["seconds"]["total"] for run in self._campaign.runs if run["solved"]),
                default=0.01,
            )
            / 2
        )
        end = max(times + [run["limits"]["seconds"] for run in self._campaign.runs])
        figure, axes = self._figure("seconds", "problems solved")
        for method, runs in self._runs.items():
            self._staircase(
                axes,
                method,
                sorted(run["seconds"]["total"] for run in runs if run["solved"]),
                1,
                start,
                end,
            )
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        return figure

    def scaling(self) -> Figure:
        figure, axes = self._figure("control nodes", "seconds")
        for method, runs in self._runs.items():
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
        problems: dict[tuple[str, str], dict[str, Record]] = defaultdict(dict)
        for run in self._campaign.runs:
            problems[run["instance"], run["asked"]].setdefault(run["method"], run)
        slowest = sorted(
            problems.items(),
            key=lambda item: -sum(run["seconds"]["total"] for run in item[1].values()),
        )
        shown = slowest[:_MOST_CONVERGENCE_PANELS]
        columns = min(2, len(shown))
        rows = -(-len(shown) // columns)
        figure = new_figure(9.5, 0.6 + 2.8 * rows)
        for place, (problem, runs) in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, place, xlabel="seconds", xlim=(0.001, 1))
            axes.set_title(literal(", ".join(problem)), fontsize=10)
            axes.set_xlim(
                0.001, max(0.01, 1.5 * max(run["seconds"]["total"] for run in runs.values()))
            )
            plain_log_scale(axes, "x")
            for method, run in runs.items():
                history = [
                    *run["history"],
                    (run["seconds"]["total"], run["objective"], run["bound"]),
                ]
                for column, line in ((1, "-"), (2, "--")):
                    if points := [
                        (entry[0], entry[column]) for entry in history if entry[column] is not None
                    ]:
                        style: dict[str, Any] = self._styles[method] | {
                            "markevery": [-1],
                            "linestyle": line,
                        }
                        axes.step(*zip(*points, strict=True), where="post", **style)
            if best := next(iter(runs.values()))["best_known"]:
                axes.set_ylim(0.6 * best, 1.4 * best)
            axes.set_ylabel("reach" if problem[1].startswith("budget") else "cost")
        self._legend(figure)
        return figure

    def _figure(self, across: str, up: str) -> tuple[Figure, Axes]:
        figure = new_figure(9.5, 4.2)
        axes = figure.add_subplot(xlabel=across, ylabel=up)
        plain_log_scale(axes, "x")
        self._legend(figure)
        return figure, axes

    def _legend(self, figure: Figure) -> None:
        handles = [Line2D([], [], **style) for style in self._styles.values()]
        figure.legend(
            handles, list(map(literal, self._styles)), loc="outside right upper", frameon=False
        )

    def _staircase(
        self, axes: Axes, method: str, rises: list[float], height: float, start: float, end: float
    ) -> None:
        heights = [height * count for count in (0, *range(1, len(rises) + 1), len(rises))]
        axes.step(
            [start, *rises, end], heights, where="post", markevery=[-2], **self._styles[method]
        )
