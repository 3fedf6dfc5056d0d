"""`bdopt convert`."""

import os
import sys
from pathlib import Path

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("output")
@click.option("-y", "--yes", is_flag=True, help="Replace OUTPUT without asking.")
def convert(file: str, output: str, yes: bool) -> int:
    """Write an instance as .json, .yaml, .xlsx, or a folder of CSV files.

    OUTPUT's ending picks the form; without one it is a folder.
    Comments and notes are not carried over.
    At a terminal it asks before it replaces anything.
    """
    import bdopt
    from bdopt.cli.inputs import load_and_warn
    from bdopt.io.files import check_distinct

    check_distinct([file], [output])
    instance = load_and_warn(file)
    if not yes and not _may_replace(Path(output)):
        shared.tell(f"{output} is left as it was.")
        return shared.Exit.BAD_INPUT
    bdopt.save(instance, output)
    shared.tell(f"Wrote {output}.")
    return shared.Exit.OK


def _may_replace(output: Path) -> bool:
    """A script has nobody to ask, and neither has a program that captures the question."""
    from bdopt.io.tabular.layout import TABLES
    from bdopt.report.text import printable

    if not (sys.stdin and sys.stdin.isatty() and (sys.stderr.isatty() or sys.stdout.isatty())):
        return True
    if os.path.isfile(output):
        question = f"{output} exists. Replace it?"
    elif any(os.path.isfile(output / f"{name}.csv") for name in (*TABLES, "guide")):
        question = f"{output} holds tables. Replace them?"
    else:
        return True
    try:
        return click.confirm(printable(question), err=sys.stderr.isatty())
    except click.Abort:
        return False
