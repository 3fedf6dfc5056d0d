"""`bdopt generate`."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from bdopt.cli import shared
from bdopt.lab.recipes import FAMILIES, Recipe


def _controls(command: Callable[..., Any]) -> Callable[..., Any]:
    for control in reversed(fields(Recipe)):
        flag = control.name.replace("_", "-")
        names = f"--{flag}/--no-{flag}" if control.type is bool else f"--{flag}"
        command = click.option(
            names, type=control.type, default=None, help=control.metadata["help"]
        )(command)
    return command


@click.command()
@click.argument("family", type=click.Choice(list(FAMILIES)))
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, metavar="N")
@click.option(
    "-o", "--output", metavar="FILE", help="Any form that `convert` writes.  [default: print JSON]"
)
@_controls
def generate(family: str, seed: int, output: str | None, **controls: float | None) -> int:
    """Make a seeded instance, the same on every machine.

    The family presets the controls below, and each can be overridden.
    """
    import bdopt
    from bdopt.io.save import as_document, json_text

    instance = bdopt.generate(
        family, seed, **{key: value for key, value in controls.items() if value is not None}
    )
    if output:
        bdopt.save(instance, output)
    else:
        click.echo(json_text(as_document(instance)), nl=False)
    return shared.Exit.OK
