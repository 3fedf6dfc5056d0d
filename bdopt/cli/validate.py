"""`bdopt validate`."""

import click

from bdopt.cli import shared


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
def validate(files: tuple[str, ...]) -> int:
    """Report every fault in instances, and warn of what is probably not meant."""
    from bdopt.cli.inputs import load_and_warn
    from bdopt.model.errors import InputError
    from bdopt.report.text import counted

    code = shared.Exit.OK
    for file in files:
        try:
            instance = load_and_warn(file, most_warnings=None)
        except InputError as error:
            for fault in error.faults:
                shared.tell(f"error: {fault}")
            code = shared.Exit.BAD_INPUT
            continue
        tree = instance.tree
        sizes = {
            "control node": tree.control_count,
            "terminal": sum(tree.copies[row] for row in tree.terminals),
            "kit": len(instance.kits),
            "type": len(instance.types),
            "side constraint": len(instance.constraints),
        }
        shared.print_lines(
            [f"{file}: valid, with {', '.join(counted(n, noun) for noun, n in sizes.items())}."]
        )
    return code
