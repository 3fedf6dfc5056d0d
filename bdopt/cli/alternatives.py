"""`bdopt alternatives`."""

import re
from pathlib import Path

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@shared.question_options
@click.option("--count", type=int, default=5, show_default=True, metavar="N", help="Plans to list.")
@shared.method_option
@shared.time_limit_option(None, "all solves together")
@shared.threads_option
@shared.gap_option
@shared.output_option("each plan, with -1, -2 and so on in its name")
@shared.json_option
def alternatives(
    file: str,
    budget: str | None,
    target: str | None,
    count: int,
    method: str,
    time_limit: float | None,
    threads: int | None,
    gap: float,
    output: str | None,
    as_json: bool,
) -> int:
    """List the next best typages beside the best one.

    Each is the best plan that does without at least one type of each earlier one.
    """
    from bdopt.analysis.alternatives.alternatives import ranked
    from bdopt.cli.inputs import load_question
    from bdopt.io.files import check_distinct
    from bdopt.io.results import check_result_path, write_result
    from bdopt.model.result import RESULT_FORMAT
    from bdopt.report.alternatives import show_alternatives
    from bdopt.report.progress import Progress
    from bdopt.report.terminal import console
    from bdopt.solving.job import Job, checked_settings

    instance, question = load_question(file, budget, target)
    if output:
        check_result_path(Path(output), instance)
        shared.mention_leftovers(_numbered_files(Path(output)))
    job = Job(instance, question, checked_settings(gap, threads))
    with Progress().shown() as progress:
        results = ranked(job, count, method, time_limit, progress.update)
    if as_json:
        plans = [result.to_dict() for result in results if result.assignment]
        end = None if results[-1].assignment else results[-1].to_dict()
        shared.print_json({"format": RESULT_FORMAT, "alternatives": plans, "end": end})
    elif results[0].assignment:
        show_alternatives(console(), results)
    else:
        shared.tell(f"{file}: {results[0].message}")
    if output:
        found = enumerate((result for result in results if result.assignment), 1)
        files = {Path(output).with_stem(f"{Path(output).stem}-{n}"): result for n, result in found}
        check_distinct([file], files)
        for path, result in files.items():
            write_result(result, path)
            shared.tell(f"Wrote {path}.")
    telling = [result for result in results if result.status != "infeasible"] or results
    return max(map(shared.exit_code, telling))


def _numbered_files(output: Path) -> list[Path]:
    """What earlier runs wrote for this name, perhaps with a greater count."""
    name = re.compile(rf"{re.escape(output.stem)}-[1-9]\d*{re.escape(output.suffix)}")
    return sorted(path for path in output.parent.glob("*") if name.fullmatch(path.name))
