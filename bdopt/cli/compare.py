"""`bdopt compare`."""

from typing import Any

import click

from bdopt.cli import shared
from bdopt.cli.report import shift_option
from bdopt.cli.shared import Exit


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "-o",
    "--output",
    default="campaign.sqlite",
    show_default=True,
    metavar="FILE",
    help="Results go here, and resume from here.",
)
@shared.question_options
@shared.methods_option
@click.option(
    "--seeds",
    type=int,
    default=1,
    show_default=True,
    metavar="N",
    help="Run everything with N seeds. All but the first also permute the instance.",
)
@shared.time_limit_option(60.0, "each run")
@shared.threads_option
@click.option(
    "--memory-limit",
    type=int,
    metavar="MB",
    help="For each run, with all its processes.  [default: its share of the free memory]",
)
@shared.gap_option
@shared.time_step_option
@click.option("--known", metavar="FILE", help="Also check against these known optima.")
@click.option(
    "--workers",
    type=int,
    metavar="N",
    help="Runs at a time.  [default: as many as the cores allow]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@shift_option
@shared.json_option
def compare(files: tuple[str, ...], output: str, shift: str, as_json: bool, **options: Any) -> int:
    """Run instances x methods x seeds under limits, and cross-check the results."""
    from dataclasses import asdict

    import bdopt
    from bdopt.model.question import read_amount
    from bdopt.model.result import RESULT_FORMAT
    from bdopt.report.campaign.statistics import Scores
    from bdopt.report.campaign.verdict import campaign_report
    from bdopt.report.progress import progress_bar
    from bdopt.report.terminal import console, plain, table

    left, seconds = 0, float(read_amount("shift", shift))
    with progress_bar("runs") as show:

        def on_progress(done: int, total: int) -> None:
            nonlocal left
            left = total - done
            show(done, total)

        campaign = bdopt.compare(files, output, on_progress=on_progress, **options)
    if as_json:
        findings = [asdict(finding) for finding in campaign.findings]
        shared.print_json(
            {
                "format": RESULT_FORMAT,
                "agreed": campaign.agreed,
                "findings": findings,
                "runs": campaign.rows(),
            }
        )
    else:
        out, made = console(), campaign_report(Scores(campaign, seconds))
        out.print(plain(" ".join(made.verdict), "bold"), soft_wrap=True)
        for part in made.tables:
            if part.values and part.title in ("Ranking", "Disagreements", "Outcomes"):
                out.print()
                out.print(plain(f"{part.title}.", "bold"), plain(part.note))
                out.print(table(part.headers, part.rows, part.left))
    if left:
        shared.tell(f"Interrupted with {left:,} runs left; the same command resumes.")
        return Exit.INTERRUPTED
    return Exit.OK if campaign.agreed else Exit.DISAGREEMENT
