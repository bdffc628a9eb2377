"""A month's first day for 334 real firms, when every model is fitted again."""

import statistics

from benchmarks.timing import scratch_site, time_command
from tests.support.real_data import DATA

SETTINGS = '[system]\ncurrency = "USD"\nstart = 2023-10-30\n'
EVES_AND_FIRST_DAYS = (
    ("2023-10-31", "2023-11-01"),
    ("2023-11-30", "2023-12-01"),
    ("2023-12-29", "2024-01-02"),
    ("2024-01-31", "2024-02-01"),
    ("2024-02-29", "2024-03-01"),
)


def report() -> None:
    if not DATA.is_dir():
        print("Skipped, as the real data is absent.")
        return
    with scratch_site(SETTINGS) as site:
        time_command(site, "load", DATA / "us_large" / "prices.csv.gz")
        seconds = []
        for eve, day in EVES_AND_FIRST_DAYS:
            time_command(site, "update", "--through", eve)
            seconds.append(time_command(site, "update", "--through", day).seconds)
    print(f"A refit day takes {statistics.median(seconds):.1f} s")
