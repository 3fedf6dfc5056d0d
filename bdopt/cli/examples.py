"""`bdopt examples`."""

import click

from bdopt.cli import shared


@click.command()
@click.argument("name", required=False)
@click.argument("output", required=False)
def examples(name: str | None, output: str | None) -> int:
    """List the bundled examples, or copy one.

    OUTPUT is NAME.yaml by default; another ending converts it. Nothing is overwritten.
    """
    from pathlib import Path

    from bdopt.lab.examples import copy_example, example_summaries

    if name is None:
        shared.print_lines(
            [f"{name:<18}{summary}" for name, summary in example_summaries().items()]
        )
    else:
        copy_example(name, path := Path(output or f"{name}.yaml"))
        shared.tell(f"Wrote {path}.")
    return shared.Exit.OK
