"""`bdopt init`."""

import click

from bdopt.cli import shared


@click.command()
@click.argument("output", default="instance.yaml")
@click.option(
    "--example",
    metavar="NAME",
    default="starter",
    help="starter (the default) explains each field; county is a list of sites with positions.",
)
def init(output: str, example: str) -> int:
    """Write a small, commented instance to start from.

    OUTPUT's ending picks the form, as for `convert`. Nothing is overwritten.
    """
    from pathlib import Path

    from bdopt.lab.examples import copy_example

    copy_example(example, Path(output))
    shared.tell(f"Wrote {output}. Edit it, then run: bdopt solve {output}")
    if example == "starter":
        shared.tell("For a list of sites with positions, start from: bdopt init --example county")
    return shared.Exit.OK
