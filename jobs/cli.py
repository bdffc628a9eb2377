"""The `monitor` command."""

import atexit
import gc
import os
import signal
import sys
from copy import copy
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Annotated

import typer

from jobs import commands
from jobs.console import tolerate_narrow_locale, warn

app = typer.Typer(
    help="Systemic risk measures, kept up to date in PostgreSQL, with alerts and a bulletin.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("systemic-risk-monitor"))
        raise typer.Exit


@app.callback()
def _choose_folder(
    invocation: typer.Context,
    config: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The monitor.toml to use. Default: the one in this folder.")
    ] = None,
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    invocation.obj = config


for _module in iter_modules(commands.__path__):
    if _register := getattr(import_module(f"jobs.commands.{_module.name}"), "register", None):
        _register(app)


def _config_first(arguments: list[str]) -> list[str]:
    """People write --config after the command as often as before it."""
    for at, argument in enumerate(arguments):
        if argument == "--":
            break
        if argument == "--config" or argument.startswith("--config="):
            end = at + (2 if argument == "--config" else 1)
            return arguments[at:end] + arguments[:at] + arguments[end:] if end <= len(arguments) else arguments
    return arguments


def _narrowed(group: typer.Typer, words: list[str]) -> typer.Typer:
    """With only the command that the words name, if they name one: typer takes long to inspect them all."""
    name, narrowed = words[0] if words else "", copy(group)
    narrowed.registered_commands = [
        each for each in group.registered_commands if (each.name or getattr(each.callback, "__name__", None)) == name
    ]
    narrowed.registered_groups = [copy(each) for each in group.registered_groups if each.name == name]
    for each in narrowed.registered_groups:
        each.typer_instance = each.typer_instance and _narrowed(each.typer_instance, words[1:])
    return narrowed if narrowed.registered_commands or narrowed.registered_groups else group


def main(arguments: list[str] | None = None) -> None:
    tolerate_narrow_locale()
    # Before NumPy loads: threaded sums differ in their last bits, and the workers already fill the cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    # The libraries make a million lasting objects as they load, and the collector would keep rescanning them.
    gc.set_threshold(100_000)
    # Nor need it scan them at the exit, which would take a fifth of a short command.
    atexit.register(gc.freeze)
    # An orderly exit lets a job record that it was interrupted, and stop its workers.
    usual = signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    try:
        arguments = _config_first(sys.argv[1:] if arguments is None else arguments)
        _narrowed(app, arguments[2:] if arguments[:1] == ["--config"] else arguments)(arguments, prog_name="monitor")
    except Exception as error:
        from jobs.failures import describe_failure, format_bug, is_bug

        warn(format_bug(error) if is_bug(error) else f"Error: {describe_failure(error)}")
        sys.exit(1)
    finally:
        signal.signal(signal.SIGTERM, usual)
