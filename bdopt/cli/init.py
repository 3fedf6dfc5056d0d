"""`bdopt init`."""

import click

from bdopt.cli import shared


@click.command()
@click.argument("output", default="instance.yaml")
def init(output: str) -> int:
    """Write a small, commented instance to start from.

    OUTPUT's ending picks the form, as for `convert`. Nothing is overwritten.
    """
    from pathlib import Path

    from bdopt.lab.examples import copy_example

    copy_example("starter", Path(output))
    shared.tell(f"Wrote {output}. Edit it, then run: bdopt solve {output}")
    return shared.Exit.OK
