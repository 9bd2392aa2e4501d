"""The command line. Each subcommand is a module here with a click command named `command`.

Those modules import the stages inside their functions, so that `--help` waits for none of them.
"""

from __future__ import annotations

import logging
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from gustafpy import __version__
from gustafpy.errors import InputError, log

COMMANDS = (
    "call", "genotype", "explain", "report", "plot", "compare", "merge", "simulate",
    "index", "extract", "discover", "weigh", "join",
)  # fmt: skip
EXIT_FAILED = 1  # bad input, or the system refused something; click itself exits with 2 on a bad command line


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"gustafpy.cli.{cmd_name}").command if cmd_name in COMMANDS else None


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="gustafpy")
@click.option("--debug", is_flag=True, help="Show a traceback with an error.")
def gustafpy(debug: bool) -> None:
    """Find structural variants in sequencing reads, and name each for what it is."""


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"gustafpy: {record.levelname.lower()}: {record.getMessage()}", err=True)


def _terminate(number: int, _frame: object) -> NoReturn:
    """Leave by an exception, so that temporary files are removed on the way."""
    sys.exit(128 + number)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command, and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here gains from its threads, and they slow start-up
    log.handlers = [_Warnings()]
    signal.signal(signal.SIGTERM, _terminate)
    try:
        sys.exit(gustafpy.main(arguments, prog_name="gustafpy", standalone_mode=False, obj=arguments) or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        sys.exit(128 + signal.SIGINT)
    except (InputError, OSError, MemoryError) as error:
        if "--debug" in arguments:
            raise
        log.error(str(error) or "out of memory. Give the job more, or use fewer --threads.")
        sys.exit(EXIT_FAILED)
