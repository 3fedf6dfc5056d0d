"""`bdopt simulate`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("plan", required=False)
@shared.question_options
@click.option(
    "--trials", type=int, metavar="N", help="[default: 20,000, fewer on very large trees]"
)
@click.option("--seed", type=int, default=0, show_default=True, metavar="N")
@shared.json_option
def simulate(
    file: str,
    plan: str | None,
    budget: str | None,
    target: str | None,
    trials: int | None,
    seed: int,
    as_json: bool,
) -> int:
    """Send the signal through a plan many times, drawing every link.

    PLAN is as for `evaluate`. Without one, the instance is solved first.
    """
    from dataclasses import asdict

    import bdopt
    from bdopt.cli.inputs import load_or_find_plan
    from bdopt.model.result import RESULT_FORMAT
    from bdopt.report.simulation import show_simulation
    from bdopt.report.terminal import console

    instance, assignment, found = load_or_find_plan(file, plan, budget, target)
    simulation = bdopt.simulate(instance, assignment, trials=trials, seed=seed)
    if as_json:
        shared.print_json({"format": RESULT_FORMAT, "reach": found.reach, **asdict(simulation)})
    else:
        show_simulation(console(), found.reach, simulation)
    return shared.Exit.OK
