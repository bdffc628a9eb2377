"""The `monitor` command."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from jobs.commands import lazy_group
from jobs.console import tolerate_narrow_locale, warn
from jobs.memory import spare_the_collector
from jobs.stopping import exiting_on_sigterm

_COMMANDS = {
    "fetch": ("fetch:fetch", "Get what is new from the sources in monitor.toml, and load it."),
    "load": ("load:load", "Load input files, each all or nothing."),
    "rank": ("query:rank", "Show the ranking by one measure."),
    "sql": ("query:sql", "Run a read-only SQL query."),
    "bulletin": ("reports:bulletin", "Write the bulletin of a day, and print its path."),
    "explain": ("reports:explain", "Show the causes, inputs and models behind figures."),
    "export": ("export:export", "Write figures to a workbook or a CSV file."),
    "chart": ("chart:chart", "Draw a measure's history for print, as PNG, SVG or PDF."),
    "update": ("run:update", "Compute the measures, rankings and backtests that are missing or out of date."),
    "daily": (
        "run:daily",
        "Fetch, load inbox/, update, check the alerts, write the bulletin and send the mail. Safe to repeat.",
    ),
    "schedule": ("schedule:schedule", "Run the daily job on its timetable, and retry mail in between, until stopped."),
    "demo": ("demo:demo", "Run the daily job on a simulated banking system in a crisis."),
    "init": (
        "init:init",
        "Write a commented monitor.toml, an inbox/ and example input files. Existing files are kept.",
    ),
    "status": (
        "status:status",
        "Show freshness, the last runs and undelivered mail. Exits with 1 when something needs a person.",
    ),
    "alerts": ("alerts:alerts", "Show, send, replay, score, silence and acknowledge alerts."),
    "db": ("db:db", "Look after the database."),
    "entities": ("entities:entities", "List the firms, record an exit, or join a firm's new code to its old one."),
    "issues": ("issues:issues", "Review problems with the inputs."),
    "study": (
        "study:study",
        "Run a study: print its summary, write report.html and CSV tables, and store the results.",
    ),
}
_KEPT_AFTER_CTRL_C = {
    "fetch": "The firms and series that had arrived are kept. Run it again to get the rest.",
    "load": "Each file is loaded whole or not at all. Run it again to load the rest.",
    "update": "The months that were finished are kept. Run `monitor update` to go on from there.",
    "daily": "What was loaded and computed is kept, and so is any unsent mail. Run `monitor daily` to go on.",
    "demo": "What was computed is kept. Run it again to go on.",
}


def _when_interrupted(command: str | None) -> str:
    return (
        f"Stopped. {_KEPT_AFTER_CTRL_C.get(command or '', 'Nothing was left half done. Run it again when you like.')}"
    )


app = lazy_group(_COMMANDS, _when_interrupted)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version  # noqa: PLC0415 - It would add a fifth to `--help`.

        print(version("systemic-risk-monitor"))
        raise typer.Exit


@app.callback(help="Systemic risk measures, kept up to date in PostgreSQL, with alerts and a bulletin.")
def _choose_folder(
    invocation: typer.Context,
    config: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The monitor.toml to use. Default: the nearest, here or above.")
    ] = None,
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    invocation.obj = config or (None if invocation.invoked_subcommand == "init" else _config_above())


def _config_above() -> Path | None:
    """Return the nearest monitor.toml above this folder, if there is none in it."""
    here = Path.cwd()
    found = next((folder for folder in (here, *here.parents) if os.path.isfile(folder / "monitor.toml")), here)  # noqa: PTH113
    config = found / "monitor.toml"
    # As with git, another user's file in a shared folder such as /tmp must not take a command over.
    if found == here or (hasattr(os, "geteuid") and config.stat().st_uid not in (os.geteuid(), 0)):
        return None
    return config


def _config_first(arguments: list[str]) -> list[str]:
    """Move --config to the front: people write it after the command as often as before it."""
    for at, argument in enumerate(arguments):
        if argument == "--":
            break
        if argument == "--config" or argument.startswith("--config="):
            end = at + (2 if argument == "--config" else 1)
            return arguments[at:end] + arguments[:at] + arguments[end:] if end <= len(arguments) else arguments
    return arguments


def main(arguments: list[str] | None = None) -> None:
    """Run the command in `arguments`, or on the command line, and exit with its code."""
    tolerate_narrow_locale()
    # Before NumPy loads: threaded sums differ in their last bits, and the workers already fill the cores.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    spare_the_collector()
    try:
        with exiting_on_sigterm():
            app(_config_first(sys.argv[1:] if arguments is None else arguments), prog_name="monitor")
    except Exception as error:
        # It loads SQLAlchemy, which `--help`, `rank` and `sql` do without.
        from jobs.failures import describe_failure, format_bug, is_bug  # noqa: PLC0415

        warn(format_bug(error) if is_bug(error) else f"Error: {describe_failure(error)}")
        sys.exit(1)
