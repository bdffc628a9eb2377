"""Times `monitor load` on five million simulated prices, as a whole process, and then on one more day."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import scratch_site, time_command

LAST_DAY = "2024-12-31"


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


def report(firms: int = 1000, days: int = 5000, layout: str = "long") -> None:
    """The long layout is the slower of the two, having three cells for each price."""
    with scratch_site() as folder:
        history, next_day = write_prices(folder, firms, days, layout)
        print(f"{firms * days:,} prices, {layout} layout, {history.stat().st_size / 1e6:,.0f} MB", flush=True)
        for label, path in (("history", history), ("one more day", next_day), ("history again", history)):
            print(f"{label:<14}{time_command(folder, 'load', path)}", flush=True)
