"""The demo: simulated files in an inbox, and the daily job run on them."""

from contextlib import closing
from pathlib import Path

from jobs.console import warn
from jobs.daily import run_daily
from jobs.inbox import INBOX
from jobs.workers import in_background
from monitor.context import CONFIG_NAME, Context
from monitor.errors import MonitorError
from monitor.library.computed import compute
from monitor.resources import TEMPLATES
from monitor.settings import Settings
from monitor.simulation import simulate
from monitor.store.embedded import URL_VARIABLE, uses_embedded_server
from monitor.store.lookups import read_directory


def run_demo(folder: Path) -> bool:
    """Build the demo in `folder`, or run it again there. Gives whether the job was complete."""
    with closing(Context(folder / CONFIG_NAME)) as context:
        _claim(context)
        warn("Simulating a banking system. The first run takes about a minute, as it also compiles the models.")
        (context.folder / INBOX).mkdir(exist_ok=True)
        with in_background(_compile_models, context.settings):
            for kind, frame in simulate().items():
                frame.to_csv(context.folder / INBOX / f"{kind}_simulated.csv", index=False)
            report = run_daily(context)
    print(f"\nThe demo is ready. All of its data is simulated.\n  Bulletin: {report.bulletin}")
    for path in sorted((context.folder / "outbox").glob("*.eml"))[-1:]:
        print(f"  Email:    {path}")
    print("There, try `monitor rank srisk` or `monitor study forward`. `monitor db stop` stops its database.")
    return report.complete


def _compile_models(settings: Settings) -> None:
    """One day of a small system, while the database is being made. Otherwise each worker would compile them all."""
    frames = simulate(firms=6, years=1.3)
    compute(**frames, settings=settings, start=frames["prices"]["date"].iloc[-5])


def _claim(context: Context) -> None:
    """Simulated banks must never get into a real monitor's folder or database."""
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
        context.config.write_bytes((TEMPLATES / "setup" / "demo.toml").read_bytes())
