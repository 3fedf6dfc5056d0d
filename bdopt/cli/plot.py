"""`bdopt plot`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("plan", required=False)
@shared.question_options
@shared.picture_option("--tree", "the tree coloured by kit")
@shared.picture_option("--costs", "the production cost curves")
def plot(
    file: str,
    plan: str | None,
    budget: str | None,
    target: str | None,
    tree: str | None,
    costs: str | None,
) -> int:
    """Draw a plan. `frontier --plot` draws the frontier.

    PLAN is as for `evaluate`. Without one, the instance is solved first.
    """
    import bdopt
    from bdopt.cli.inputs import load_or_find_plan
    from bdopt.io.files import check_distinct

    if not (tree or costs):
        raise click.UsageError("give --tree FILE, --costs FILE or both")
    check_distinct([file, plan], [tree, costs])
    instance, assignment, _ = load_or_find_plan(file, plan, budget, target)
    for path, draw in ((tree, bdopt.plot_tree), (costs, bdopt.plot_costs)):
        if path:
            draw(instance, assignment, path)
            shared.tell(f"Wrote {path}.")
    return shared.Exit.OK
