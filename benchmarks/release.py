"""Today's code beside the latest release, on all US banks. They take turns, so that a slow spell falls on both."""

import statistics
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from benchmarks.timing import Cost, scratch_site, time_command
from benchmarks.us import RECIPIENT, time_daily
from tests.releases.release import RELEASES, ROOT, Release
from tests.support.real_data import DATA

FOLDER = DATA / "us_all"
LAST_KNOWN, *NEW_DAYS = (f"2024-11-{day:02}" for day in (1, 4, 5, 6, 7, 8, 11, 12))
_REBUILDS = 3


def _write(folder: Path, first: str, last: str) -> Path:
    folder.mkdir(exist_ok=True)
    for name in ("prices.csv", "market_caps.csv"):
        frame = pd.read_csv(FOLDER / name, dtype=str)
        frame[frame["date"].between(first, last)].to_csv(folder / name, index=False)
    return folder


def _compare(label: str, sites: dict[Path, Path], rounds: int, run: Callable[..., Cost]) -> None:
    """`sites` has a folder for each copy of the code. `run` takes the round, the folder and the environment."""
    seconds = [
        [run(turn, site, PYTHONPATH=str(code)).seconds for code, site in sites.items()] for turn in range(rounds)
    ]
    then, now = map(statistics.median, zip(*seconds, strict=True))
    print(f"{label:<22}{then:8.2f} s then{now:8.2f} s now{then / now:6.2f} times as fast", flush=True)


def _rebuild(_turn: int, site: Path, **environment: str) -> Cost:
    return time_command(site, "update", "--rebuild", **environment)


def _ordinary_day(turn: int, site: Path, **environment: str) -> Cost:
    _write(site / "inbox", NEW_DAYS[turn], NEW_DAYS[turn])
    return time_daily(site, **environment)


def report() -> None:
    if not DATA.is_dir():
        print("Skipped, as the real data is absent.")
        return
    settings = (FOLDER / "monitor.toml").read_text() + RECIPIENT
    with ExitStack() as stack:
        released = Release(RELEASES[-1], Path(stack.enter_context(tempfile.TemporaryDirectory()))).code
        sites = {code: stack.enter_context(scratch_site(settings, with_schema=False)) for code in (released, ROOT)}
        for code, site in sites.items():
            files = _write(site / "files", "1900-01-01", LAST_KNOWN)
            time_command(site, "load", FOLDER / "entities.csv", files, PYTHONPATH=str(code))
            # This compiles the models.
            time_command(site, "update", "--through", "2022-04-01", PYTHONPATH=str(code))
        _compare("update --rebuild", sites, _REBUILDS, _rebuild)
        for code, site in sites.items():
            time_command(site, "daily", PYTHONPATH=str(code))
        _compare("an ordinary daily", sites, len(NEW_DAYS), _ordinary_day)
        then, now = ((site / "bulletins" / f"{NEW_DAYS[-1]}.html").stat().st_size / 1e6 for site in sites.values())
        print(f"{'the bulletin':<22}{then:8.2f} MB then{now:7.2f} MB now")
