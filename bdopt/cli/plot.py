"""`bdopt plot`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("plan", required=False)
@shared.question_options
@shared.picture_option("--map", "the sites and links where they are")
@shared.picture_option("--tree", "the tree coloured by kit")
@shared.picture_option("--costs", "the production cost curves")
def plot(
    file: str,
    plan: str | None,
    budget: str | None,
    target: str | None,
    map: str | None,
    tree: str | None,
    costs: str | None,
) -> int:
    """Draw a plan. `frontier --plot` draws the frontier.

    PLAN is as for `evaluate`. Without one, the instance is solved first.
    """
    import bdopt
    from bdopt.cli.inputs import load_or_find_plan
    from bdopt.io.files import naming, quietly
    from bdopt.report.pictures.site_map import check_has_positions

    drawings = ((map, bdopt.plot_map), (tree, bdopt.plot_tree), (costs, bdopt.plot_costs))
    paths = [path for path, _ in drawings]
    if not any(paths):
        raise click.UsageError("give --map FILE, --tree FILE or --costs FILE, or several")
    shared.check_outputs([file, plan], paths)
    if map:
        with quietly():
            instance = bdopt.load(file)
        with naming(file):
            check_has_positions(instance)
    instance, assignment, _ = load_or_find_plan(file, plan, budget, target)
    for path, draw in drawings:
        if path:
            draw(instance, assignment, path)
            shared.tell(f"Wrote {path}.")
    return shared.Exit.OK
