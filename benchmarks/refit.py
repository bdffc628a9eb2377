"""A month's first day for 334 real firms, when every model is fitted again: on one core, and on all."""

import statistics
from contextlib import ExitStack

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
    with ExitStack() as stack:
        choices = {"one worker": f"{SETTINGS}[models]\nworkers = 1", "every core": SETTINGS}
        sites = {label: stack.enter_context(scratch_site(settings)) for label, settings in choices.items()}
        costs = {label: [] for label in sites}
        for site in sites.values():
            time_command(site, "load", DATA / "us_large" / "prices.csv.gz")
        for eve, day in EVES_AND_FIRST_DAYS:
            for label, site in sites.items():
                time_command(site, "update", "--through", eve)
                costs[label].append(time_command(site, "update", "--through", day))
    for label, own in costs.items():
        seconds = statistics.median(cost.seconds for cost in own)
        busy = statistics.median(cost.cpu_seconds / cost.seconds for cost in own)
        print(f"{label:<12}{seconds:6.1f} s, with {busy:.1f} cores busy")
