"""The command line. Each subcommand is a module here with a click command named `command`.

Those modules import the stages inside their functions, so that `--help` waits for none of them.
"""

from __future__ import annotations

import atexit
import errno
import gc
import logging
import os
import sys
from collections import Counter
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from gustafpy.cli.stopping import Stopped, stoppable
from gustafpy.errors import InputError, log
from gustafpy.runtime.compiling import COMPILING
from gustafpy.version import __version__

COMMANDS = (
    "call", "genotype", "annotate", "explain", "report", "plot", "compare", "merge", "simulate", "panel",
    "index", "extract", "discover", "weigh", "join", "workflow",
)  # fmt: skip
EXIT_FAILED = 1  # bad input, or the system refused something; click itself exits with 2 on a bad command line
COLLECT_AFTER = 100_000  # new objects; at Python's 700, a fifth of a small run goes to searching modules for garbage


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"gustafpy.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            _refuse_repeats(click.Context(command, ctx, name, **command.context_settings), arguments)
        return name, command, arguments


def _refuse_repeats(context: click.Context, arguments: Sequence[str]) -> None:
    """Of an option that takes one value and is given twice, click would keep the last in silence."""
    _, _, given = context.command.make_parser(context).parse_args(list(arguments))
    for param, count in Counter(given).items():
        if count > 1 and isinstance(param, click.Option) and not (param.multiple or param.is_flag):
            raise click.UsageError(f"{param.opts[-1]} takes one value, but is given {count} times. Keep one.", context)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="gustafpy")
@click.option("--debug", is_flag=True, help="Show a traceback with an error.")
def gustafpy(debug: bool) -> None:
    """Find structural variants in sequencing reads, and name each for what it is."""


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"gustafpy: {record.levelname.lower()}: {record.getMessage()}", err=True)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command, and exit with its status."""
    if arguments is None:
        _own_the_process()
        COMPILING.announce = lambda text: click.echo(f"gustafpy: {text}", err=True)
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    log.handlers = [_Warnings()]
    try:
        with stoppable():
            sys.exit(gustafpy.main(arguments, prog_name="gustafpy", standalone_mode=False, obj=arguments) or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except (InputError, OSError, MemoryError, Stopped) as error:
        if "--debug" in arguments:
            raise
        log.error(_one_line(error))
        _abandon_output()
        sys.exit(error.status if isinstance(error, Stopped) else EXIT_FAILED)


def _own_the_process() -> None:
    """Settings that shorten every run, but that a program which calls `main` would not want made for it."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here gains from its threads, and they slow start-up
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)  # or the interpreter's last act is to search all of numba for garbage


def _one_line(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "out of memory. Give the job more, or use fewer --threads."
    if isinstance(error, OSError) and error.strerror:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = " Make room, or choose another disk for -o or --tmp-dir." if full else ""
        return f"{f'{error.filename}: ' if error.filename else ''}{error.strerror}.{remedy}"
    return str(error)


def _abandon_output() -> None:
    """If standard output takes no more, Python must not try it again, and complain, as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
