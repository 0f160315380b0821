"""The entry point: finds subcommands, and turns errors into messages and exit statuses."""

from __future__ import annotations

import codecs
import gc
import importlib
import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

from symbolic_pairing import __version__
from symbolic_pairing.cli import commands
from symbolic_pairing.errors import PairingError
from symbolic_pairing.progress import showing_progress

_BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


class _Subcommands(click.Group):
    """Each file of `commands` holds one `command`, and imports the engine only when it runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command


@click.group(cls=_Subcommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="symbolic-pairing")
def _group() -> None:
    """Say which input of a multivariable plant should control which output, with proof."""


def run(arguments: Sequence[str] | None = None) -> int:
    """The exit status of one command line."""
    try:
        with showing_progress():
            status = _group.main(
                arguments, "symbolic-pairing", standalone_mode=False, windows_expand_args=False
            )
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.ClickException as error:
        return _failed(f"{error.format_message()} See --help.")
    except PairingError as error:
        return _failed(str(error))
    except MemoryError:
        return _failed("the machine ran out of memory; ask for fewer digits, or use --numeric")
    except (click.Abort, KeyboardInterrupt):
        click.echo("stopped", err=True)
        return _INTERRUPTED
    return status if isinstance(status, int) else 0


def main() -> NoReturn:
    # Importing makes many objects and no garbage, so frequent collections only delay the start.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # openpyxl warns of the styles and extensions that it passes over; no cell depends on them.
    warnings.filterwarnings("ignore", module="openpyxl")
    codecs.register_error("spelled", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelled")
    try:
        status = run()
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _PIPE_CLOSED
    sys.exit(status)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """For the characters that the console's code page lacks."""
    from symbolic_pairing.document.spelling import spelled

    assert isinstance(error, UnicodeEncodeError)
    return spelled(error.object[error.start : error.end], "ascii"), error.end


def _failed(message: str) -> int:
    printable = "".join(c if c.isprintable() or c == "\n" else " " for c in message)
    click.echo(f"error: {printable}", err=True)
    return _BAD_INPUT
