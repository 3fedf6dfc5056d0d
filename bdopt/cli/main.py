"""The `bdopt` command."""

import gc
import io
import os
import sys
from importlib import import_module

import click

from bdopt.cli.pipes import outlast_readers
from bdopt.cli.shared import Exit, tell

COMMANDS = (
    *("solve", "check", "certify", "verify"),
    *("frontier", "alternatives", "phases", "explain"),
    *("evaluate", "simulate", "plot", "export"),
    *("init", "examples", "validate", "convert", "schema"),
    *("methods", "generate", "stress", "compare", "report"),
)
_MOST_FAULTS_SHOWN = 200
"""One wrong column can fault every row, and the first faults must not scroll away."""


class _Commands(click.Group):
    """Each command is the function of its name in the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"bdopt.cli.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> None:
        try:
            code = super().invoke(ctx)
        except KeyboardInterrupt:
            tell("Interrupted.")
            code = Exit.INTERRUPTED
        except ValueError as error:
            from bdopt.model.errors import InputError

            if not isinstance(error, InputError):
                raise
            for fault in error.faults[:_MOST_FAULTS_SHOWN]:
                tell(f"error: {fault}")
            if len(error.faults) > _MOST_FAULTS_SHOWN:
                tell(f"... and {len(error.faults) - _MOST_FAULTS_SHOWN:,} more")
            code = Exit.BAD_INPUT
        ctx.exit(int(code or 0))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="bdopt", prog_name="bdopt")
def main() -> None:
    """Equip a command and communication hierarchy optimally, by methods that check each other.

    \b
    Exit codes: 0 a plan, or all agree; 1 methods disagree, or one failed;
    2 bad input, bad usage or unsupported; 3 infeasible;
    4 nothing found or proved in time; 130 interrupted.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        # An id that the terminal's encoding lacks is shown as an escape, not as a traceback.
        sys.stdout.reconfigure(errors="backslashreplace")


def run() -> None:
    """The whole process. Most of a small solve is imports, which these settings speed up."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000, 50, 100)
    # As with `python -m bdopt`, a plug-in in the current folder can be named as module:function.
    sys.path.append(os.getcwd())
    outlast_readers()
    try:
        main(prog_name="bdopt")
    finally:
        gc.freeze()
