"""`bdopt export`."""

import click

from bdopt.cli import shared


@click.command()
@shared.file_argument
@click.argument("output")
@shared.question_options
@click.option(
    "--method", metavar="M", help="A milp or cpsat method.  [default: by OUTPUT's ending]"
)
def export(
    file: str, output: str, budget: str | None, target: str | None, method: str | None
) -> int:
    """Write a solver's model: .lp or .mps for a MILP, .pbtxt or .pb for CP-SAT."""
    from bdopt.cli.inputs import load_question
    from bdopt.solving.open_model import OpenModel

    shared.check_outputs([file], [output])
    instance, question = load_question(file, budget, target)
    by_ending = "cpsat" if output.lower().endswith((".pb", ".pbtxt", ".txt")) else "milp"
    OpenModel(instance, question, method or by_ending).export(output)
    shared.tell(f"Wrote {output}.")
    return shared.Exit.OK
