"""`bdopt evaluate`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("plan")
@click.argument("other", required=False)
@click.option("--all", "everything", is_flag=True, help="List every node and terminal.")
@click.option("--report", metavar="FILE", help="Write a page on the last plan, as .html.")
@shared.time_limit_option(None, "the solves behind --report")
@shared.json_option
def evaluate(
    file: str,
    plan: str,
    other: str | None,
    everything: bool,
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
    from bdopt.cli.inputs import load_or_find_plan
    from bdopt.io.files import check_distinct, naming
    from bdopt.io.plans import check_page_path, read_plan
    from bdopt.io.references import matched_plan
    from bdopt.report.difference import show_difference
    from bdopt.report.plan import show_plan, show_violations
    from bdopt.report.terminal import console

    if report:
        check_distinct([file, plan, other], [report])
        check_page_path(Path(report))
    instance, assignment, found = load_or_find_plan(file, plan)
    before, out = None, console()
    if other is not None:
        with naming(other):
            before, assignment = assignment, matched_plan(instance, read_plan(Path(other)))
            difference = compare_plans(instance, before, assignment)
        found = difference.after
        if as_json:
            shared.print_json(difference.to_dict())
        else:
            show_difference(out, difference, (plan, other), everything)
    elif as_json:
        shared.print_json(found.to_dict(detailed=True))
    else:
        show_plan(out, instance, assignment, found, everything)
        show_violations(out, found)
    if report:
        from bdopt.report.page.writing import write_report

        write_report(instance, assignment, report, before=before, time_limit=time_limit)
        shared.tell(f"Wrote {report}.")
    return shared.Exit.INFEASIBLE if found.violations else shared.Exit.OK
