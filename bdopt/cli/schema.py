"""`bdopt schema`."""

import click

from bdopt.cli import shared


@click.command()
def schema() -> int:
    """Print a JSON Schema of the instance format, for editors."""
    from bdopt.io.schema import json_schema

    shared.print_json(json_schema())
    return shared.Exit.OK
