"""Today's code beside the latest release. They take turns, so that a slow spell of the machine falls on both."""

import statistics
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import Cost, scratch_site, time_command
from benchmarks.us import NEW_DAYS, new_day, prepare, us_settings
from monitor.store.embedded import EmbeddedServer
from tests.releases.release import RELEASES, ROOT, Release
from tests.support.real_data import DATA

# Five years of data keep each turn short, so that a slow spell falls on both.
LAST_KNOWN = "2006-11-30"
SHORT_COMMANDS = (("rank", "srisk"), ("sql", "SELECT count(*) FROM latest"), ("status",))


def _compare(label: str, sites: dict[Path, Path], rounds: int, run: Callable[..., Cost]) -> None:
    """`sites` has a folder for each copy of the code. `run` takes the round, the folder and the environment."""
    seconds = [
        [run(turn, site, PYTHONPATH=str(code)).seconds for code, site in sites.items()] for turn in range(rounds)
    ]
    then, now = map(statistics.median, zip(*seconds, strict=True))
    print(f"{label:<22}{then:8.2f} s then{now:8.2f} s now{then / now:6.2f} times as fast", flush=True)


def _command(arguments: tuple[str, ...], _turn: int, site: Path, **environment: str) -> Cost:
    return time_command(site, *arguments, **environment)


def _ordinary_day(turn: int, site: Path, **environment: str) -> Cost:
    return new_day(site, str(np.busday_offset(LAST_KNOWN, turn + 2)), us_settings(), **environment)


def _first_demo(_turn: int, _site: Path, **environment: str) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        try:
            return time_command(Path(name), "demo", NUMBA_CACHE_DIR=f"{name}/compiled", **environment)
        finally:
            EmbeddedServer(Path(name) / "demo").stop()


def report() -> None:
    if not DATA.is_dir():
        print("Skipped, as the real data is absent.")
        return
    with ExitStack() as stack:
        released = Release(RELEASES[-1], Path(stack.enter_context(tempfile.TemporaryDirectory()))).code
        sites = {code: stack.enter_context(scratch_site(us_settings(), with_schema=False)) for code in (released, ROOT)}
        for code, site in sites.items():
            prepare(site, LAST_KNOWN, PYTHONPATH=str(code))
            _ordinary_day(-1, site, PYTHONPATH=str(code))  # The month's first, which refits.
        _compare("an ordinary daily", sites, NEW_DAYS, _ordinary_day)
        for arguments in SHORT_COMMANDS:
            _compare(arguments[0], sites, 11, partial(_command, arguments))
        _compare("update --rebuild", sites, 3, partial(_command, ("update", "--rebuild")))
        _compare("the first demo", sites, 2, _first_demo)
