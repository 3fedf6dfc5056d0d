"""`bdopt verify`."""

import click

from bdopt.cli import shared
from bdopt.cli.shared import Exit


@click.command()
@click.argument("certificate")
@click.argument("file", required=False)
@click.option("--budget", metavar="A", help="The budget that it should be for.")
@click.option("--target", metavar="N", help="The target that it should be for.")
@click.option("--write-checker", is_flag=True, help="Also write checker.py beside it.")
@shared.time_limit_option(None, "the checker")
@shared.json_option
def verify(
    certificate: str,
    file: str | None,
    budget: str | None,
    target: str | None,
    write_checker: bool,
    time_limit: float | None,
    as_json: bool,
) -> int:
    """Check a certificate, and whether it answers the question in FILE.

    Exits 0 if it proves its plan optimal or its question infeasible, and 1 if it does not.
    """
    from pathlib import Path

    from bdopt.certificates import checker
    from bdopt.certificates.verify import verify as run_checker
    from bdopt.io.files import check_distinct, write_text
    from bdopt.io.load import load
    from bdopt.model.errors import InputError

    beside, source = Path(certificate).parent / "checker.py", Path(checker.__file__).read_bytes()
    if write_checker:
        check_distinct([certificate, file], [beside])
        if beside.is_file() and not beside.read_bytes().startswith(source.splitlines()[0]):
            raise InputError(f"{beside}: this is not bdopt's checker, so it is not written over")
    instance = load(file) if file else None
    found = run_checker(certificate, instance, budget, target=target, time_limit=time_limit)
    shared.print_json(found.to_dict()) if as_json else shared.print_lines([found.message])
    if write_checker:
        write_text(beside, source.decode())
        shared.tell(f"Wrote {beside}. It needs only Python 3.11 and numpy.")
    return Exit.OK if found.proved else Exit.DISAGREEMENT
