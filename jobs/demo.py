"""The demo: simulated files in an inbox, and the daily job run on them."""

import warnings
from contextlib import closing
from pathlib import Path

from jobs.console import warn
from jobs.daily import run_daily
from monitor.errors import MonitorError
from monitor.files.bundled import TEMPLATES
from monitor.library.computed import compute
from monitor.simulation import simulate
from monitor.store.context import CONFIG_NAME, INBOX, Context
from monitor.store.embedded import URL_VARIABLE, uses_embedded_server
from monitor.store.lookups import read_directory

_SETTINGS = TEMPLATES / "setup" / "demo.toml"


def run_demo(folder: Path) -> bool:
    """Build the demo in `folder`, or run it again there. Return whether the job was complete."""
    with closing(Context(folder / CONFIG_NAME)) as context:
        _claim(context)
        warn("Simulating a banking system. The first run takes under a minute, as it also compiles the models.")
        (context.folder / INBOX).mkdir(exist_ok=True)
        for kind, frame in simulate().items():
            frame.to_csv(context.folder / INBOX / f"{kind}_simulated.csv", index=False)
        report = run_daily(context)
    print(f"\nThe demo is ready. All of its data is simulated.\n  Bulletin: {report.bulletin}")
    for path in sorted((context.folder / "outbox").glob("*.eml"))[-1:]:
        print(f"  Email:    {path}")
    print("There, try `monitor rank srisk` or `monitor study forward`. `monitor db stop` stops its database.")
    return report.complete


def compile_models() -> None:
    """Fill numba's cache, by computing a few days of a small system. CI does so before the tests."""
    frames = simulate(firms=6, years=1.3)
    with warnings.catch_warnings(action="ignore"):
        compute(**frames, settings=_SETTINGS, start=frames["prices"]["date"].iloc[-5])


def _claim(context: Context) -> None:
    """Make the folder the demo's. Simulated banks must never get into a real monitor's folder or database."""
    if context.config.exists():
        if not context.settings.system.simulated:
            raise MonitorError(f"{context.folder} holds a monitor that is not the demo. Choose another folder.")
    elif (context.folder / ".monitor").exists() or any((context.folder / INBOX).glob("*")):
        raise MonitorError(f"{context.folder} holds a monitor's data. Choose another folder.")
    if not uses_embedded_server():
        known = set(simulate(years=1)["entities"]["code"])
        with context.engine.connect() as connection:
            if read_directory(connection).entities.keys() - known:
                raise MonitorError(f"The database in {URL_VARIABLE} holds other data. Unset it, or name an empty one.")
    if not context.config.exists():
        context.folder.mkdir(parents=True, exist_ok=True)
        context.config.write_bytes(_SETTINGS.read_bytes())
