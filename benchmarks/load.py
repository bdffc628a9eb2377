"""Times `monitor load` on five million simulated prices, as a whole process, and then on one more day.

python benchmarks/load.py [--firms 1000] [--days 5000] [--layout long|wide]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from monitor.store.database import URL_VARIABLE, open_database
from monitor.store.embedded import EmbeddedServer

LAST_DAY = "2024-12-31"


@dataclass(frozen=True)
class Cost:
    """`seconds` is by the clock. The command and the server take turns, so on an idle machine it is near their sum."""

    seconds: float
    cpu_seconds: float
    server_cpu_seconds: float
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


def server_cpu_seconds(folder: Path) -> float:
    """Of the server, its running processes and those that have ended."""
    server = psutil.Process(int((EmbeddedServer(folder).data / "postmaster.pid").read_text().split()[0]))
    total = 0.0
    for process in [server, *server.children()]:
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total


def time_load(folder: Path, path: Path) -> Cost:
    start, server_start = time.perf_counter(), server_cpu_seconds(folder)
    process = subprocess.Popen([sys.executable, "-m", "jobs", "load", path], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Loading {path.name} failed.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    seconds, server_seconds = time.perf_counter() - start, server_cpu_seconds(folder) - server_start
    return Cost(seconds, usage.ru_utime + usage.ru_stime, server_seconds, peak_bytes / 1e6)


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
        print(
            f"{label:<14}{cost.seconds:6.1f} s; CPU {cost.cpu_seconds:5.1f} s in the command and "
            f"{cost.server_cpu_seconds:5.1f} s in the server; the command's peak memory {cost.peak_megabytes:,.0f} MB"
        )


if __name__ == "__main__":
    main()
