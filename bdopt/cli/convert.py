"""`bdopt convert`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("output")
def convert(file: str, output: str) -> int:
    """Write an instance as .json, .yaml, .xlsx, or a folder of CSV files.

    OUTPUT's ending picks the form; without one it is a folder.
    Comments and notes are not carried over.
    """
    import bdopt
    from bdopt.cli.inputs import load_and_warn
    from bdopt.io.files import check_distinct

    check_distinct([file], [output])
    bdopt.save(load_and_warn(file), output)
    shared.tell(f"Wrote {output}.")
    return shared.Exit.OK
