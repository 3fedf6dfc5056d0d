"""A simulation beside the evaluator's reach."""

from rich.console import Console

from bdopt.evaluation.simulator import Simulation
from bdopt.report.terminal import plain, table
from bdopt.report.text import figure


def summary(reach: float, simulation: Simulation) -> str:
    low, high = (figure(end, 6) for end in simulation.interval)
    return (
        f"Simulated reach {figure(simulation.mean, 6)}, 95% interval {low} to {high}, in"
        f" {simulation.trials:,} trials with seed {simulation.seed}. The evaluator gives"
        f" {figure(reach, 6)}."
    )


def show_simulation(out: Console, reach: float, simulation: Simulation) -> None:
    out.print(plain(summary(reach, simulation)))
    out.print()
    out.print(plain(f"Weight reached in one trial, of {figure(simulation.total_weight)}", "bold"))
    names = {0: "least", 50: "median", 100: "most"}
    headers = [names.get(level, f"{level}%") for level in simulation.percentiles]
    spread = [*simulation.percentiles.values(), simulation.deviation]
    out.print(table([*headers, "std. dev."], [[figure(value, 6) for value in spread]], left=()))
