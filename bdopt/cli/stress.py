"""`bdopt stress`."""

import click

from bdopt.cli import shared
from bdopt.cli.shared import Exit


@click.command()
@click.option(
    "--count",
    type=click.IntRange(min=1),
    default=200,
    show_default=True,
    metavar="N",
    help="Instances to try.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    metavar="N",
    help="The first one's seed.",
)
@click.option(
    "--families",
    metavar="F,F",
    help="Draw from these only: plain, installed, nines, faint, dear, heavy, light, backhaul,"
    " deep, typage, sites, ruled, traits, chains.",
)
@shared.methods_option
@shared.time_limit_option(20.0, "each run")
@click.option(
    "-o",
    "--output",
    default="stress-failures",
    show_default=True,
    metavar="FOLDER",
    help="For shrunk instances.",
)
@click.option("--keep-going", is_flag=True, help="Do not stop at the first failure.")
@click.option("--replay", metavar="FILE", help="Put this instance through all checks instead.")
@shared.json_option
def stress(
    count: int,
    seed: int,
    families: str | None,
    methods: str | None,
    time_limit: float,
    output: str,
    keep_going: bool,
    replay: str | None,
    as_json: bool,
) -> int:
    """Hunt for wrong answers on random instances, and shrink what is found."""
    from dataclasses import asdict
    from pathlib import Path

    from bdopt.cli.inputs import load_question
    from bdopt.io.save import as_document
    from bdopt.lab.stress.examiner import Examiner, all_turns
    from bdopt.lab.stress.families import chosen_families
    from bdopt.lab.stress.run import stress as run_stress
    from bdopt.lab.stress.run import stressed_methods
    from bdopt.report.progress import progress_bar
    from bdopt.report.stress import summary_lines
    from bdopt.solving.interrupts import catching_interrupt
    from bdopt.solving.job import checked_limit

    chosen, drawn = stressed_methods(methods), chosen_families(families)
    if not replay:
        shared.mention_leftovers(sorted(Path(output).glob("*.yaml")))
    with catching_interrupt() as interrupt:
        examiner = Examiner(checked_limit(time_limit), interrupt)
        if replay:
            failures = examiner.examine(
                as_document(load_question(replay, None, None)[0]), chosen, all_turns(chosen)
            ).failures
            lines = [f"{failure.check}: {failure.finding.message}" for failure in failures] or [
                "All checks pass."
            ]
            document = {"failures": [{"check": f.check, **f.finding.to_dict()} for f in failures]}
        else:
            with progress_bar("instances") as show:
                seeds = range(seed, seed + count)
                summary = run_stress(
                    seeds,
                    chosen,
                    examiner,
                    Path(output),
                    keep_going,
                    lambda done: show(done, count),
                    drawn,
                )
            lines = list(summary_lines(summary))
            document = asdict(summary)
    shared.print_json(document) if as_json else shared.print_lines(lines)
    return (
        Exit.INTERRUPTED
        if interrupt.is_set()
        else Exit.DISAGREEMENT
        if document["failures"]
        else Exit.OK
    )
