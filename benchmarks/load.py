"""Times `monitor load` on five million simulated prices, as a whole process, and then on one more day.

python benchmarks/load.py [--firms 1000] [--days 5000] [--layout long|wide]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from monitor.store.database import URL_VARIABLE, open_database
from monitor.store.embedded import EmbeddedServer

LAST_DAY = "2024-12-31"


@dataclass(frozen=True)
class Cost:
    """`seconds` by the clock covers the server's work too. The other two are the command's alone."""

    seconds: float
    cpu_seconds: float
    peak_megabytes: float


def write_prices(folder: Path, firms: int, days: int, layout: str) -> tuple[Path, Path]:
    """The history, and a file with the day after it."""
    steps = np.random.default_rng(0).normal(0, 0.015, (days + 1, firms))
    dates = pd.bdate_range(end=LAST_DAY, periods=days + 1, name="date").strftime("%Y-%m-%d")
    prices = pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), dates, [f"FIRM{number:04}" for number in range(firms)])
    paths = folder / "prices_history.csv", folder / "prices_next_day.csv"
    for path, part in zip(paths, (prices.iloc[:-1], prices.iloc[-1:]), strict=True):
        table = part if layout == "wide" else part.rename_axis(columns="entity").stack().rename("price")
        table.round(6).to_csv(path)
    return paths


def time_load(folder: Path, path: Path) -> Cost:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "jobs", "load", path], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Loading {path.name} failed.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def run(firms: int = 1000, days: int = 5000, layout: str = "long") -> dict[str, Cost]:
    """Always on an embedded server in a temporary folder."""
    os.environ.pop(URL_VARIABLE, None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "monitor.toml").touch()
        history, next_day = write_prices(folder, firms, days, layout)
        print(f"{firms * days:,} prices, {layout} layout, {history.stat().st_size / 1e6:,.0f} MB", flush=True)
        try:
            open_database(folder).dispose()
            loads = {"history": history, "one more day": next_day, "history again": history}
            return {label: time_load(folder, path) for label, path in loads.items()}
        finally:
            EmbeddedServer(folder).stop()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--firms", type=int, default=1000)
    parser.add_argument("--days", type=int, default=5000)
    parser.add_argument("--layout", choices=["long", "wide"], default="long")
    for label, cost in run(**vars(parser.parse_args())).items():
        print(f"{label:<14}{cost.seconds:7.1f} s{cost.cpu_seconds:7.1f} s of CPU{cost.peak_megabytes:8,.0f} MB at most")


if __name__ == "__main__":
    main()
