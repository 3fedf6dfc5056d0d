"""`bdopt evaluate`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("plan")
@click.argument("other", required=False)
@click.option("--all", "everything", is_flag=True, help="List every node and terminal.")
@shared.output_option("the last plan")
@click.option("--report", metavar="FILE", help="Write a page on the last plan, as .html.")
@shared.time_limit_option(None, "the solves behind --report")
@shared.json_option
def evaluate(
    file: str,
    plan: str,
    other: str | None,
    everything: bool,
    output: str | None,
    report: str | None,
    time_limit: float | None,
    as_json: bool,
) -> int:
    """Give a plan's cost, reach and worst served, or what changes from it to another.

    PLAN and OTHER are each a result saved by `solve`, a mapping from control nodes to kits, or a
    table with the columns node and kit.
    """
    from pathlib import Path

    from bdopt.analysis.difference import compare_plans
    from bdopt.cli.inputs import load_and_warn, load_plan
    from bdopt.io.results import check_page_path, check_result_path, write_result
    from bdopt.report.difference import show_difference
    from bdopt.report.plan import show_plan, show_violations
    from bdopt.report.terminal import console
    from bdopt.solving.job import checked_limit

    shared.check_outputs([file, plan, other], [output, report])
    checked_limit(time_limit)
    instance, out = load_and_warn(file), console()
    if output:
        check_result_path(Path(output), instance)
    if report:
        check_page_path(Path(report))
    before, found = None, load_plan(instance, plan)
    if other is not None:
        before, found = found, load_plan(instance, other)
        difference = compare_plans(instance, before, found)
        if as_json:
            shared.print_json(difference.to_dict())
        else:
            show_difference(out, difference, (plan, other), everything)
    elif as_json:
        shared.print_json(found.to_dict(detailed=True))
    else:
        show_plan(out, instance, found.assignment, found, everything)
        show_violations(out, found)
    if output:
        write_result(found, Path(output))
    if report:
        from bdopt.report.page.writing import write_report

        with shared.writing_page(report):
            write_report(instance, found, report, before=before, time_limit=time_limit)
    return shared.Exit.INFEASIBLE if found.violations else shared.Exit.OK
