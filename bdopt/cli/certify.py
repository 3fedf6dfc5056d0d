"""`bdopt certify`."""

import click

from bdopt.cli import shared
from bdopt.cli.shared import Exit


@click.command()
@shared.file_argument
@shared.question_options
@click.option("-o", "--output", required=True, metavar="FILE", help="The certificate, as JSON.")
@shared.time_limit_option(None, "solving and proving")
@click.option("--report", metavar="FILE", help="Also write a page that rests on it, as .html.")
@shared.json_option
def certify(
    file: str,
    budget: str | None,
    target: str | None,
    output: str,
    time_limit: float | None,
    report: str | None,
    as_json: bool,
) -> int:
    """Solve, and write a proof that a stranger can check."""
    from pathlib import Path

    from bdopt.certificates.certify import certify_question
    from bdopt.cli.inputs import load_question
    from bdopt.io.files import check_distinct
    from bdopt.io.results import check_page_path
    from bdopt.model.errors import InputError
    from bdopt.report.progress import Progress

    check_distinct([file], [output, report])
    if Path(output).is_dir() or not Path(output).parent.is_dir():
        raise InputError(f"{output}: cannot be written: name a file in a folder that exists")
    if report:
        check_page_path(Path(report))
    shared.mention_leftovers([output, report])
    instance, question = load_question(file, budget, target)
    with Progress().shown() as progress:
        certificate = certify_question(instance, question, time_limit, progress.update)
    result = certificate.result
    if certificate.text:
        certificate.save(output)
    if as_json:
        shared.print_json(result.to_dict())
    elif certificate.text:
        from bdopt.report.plan import show_result
        from bdopt.report.terminal import console

        show_result(console(), instance, result)
        shared.tell(f"Wrote {output}. `bdopt verify` checks it.")
    else:
        shared.tell(f"{file}: {result.status}: {result.message}")
    if report and certificate.text:
        from bdopt.report.page.writing import write_report

        with shared.writing_page(report):
            write_report(instance, result, report, certificate=output, time_limit=time_limit)
    is_only_a_bound = result.status == "feasible"
    return shared.exit_code(result) or (Exit.UNPROVED if is_only_a_bound else Exit.OK)
