"""What the members' and the system's halves of the drivers study each hand back."""

from dataclasses import dataclass

import pandas as pd

from monitor.studies.drivers.variables import DRIVERS
from monitor.studies.quarters import usable_columns
from monitor.studies.result import Exhibit, TooLittleDataError
from monitor.studies.wording import p_phrase, signed_percent
from monitor.text.words import listing

# Driscoll-Kraay errors and a VAR both rest on a long time series.
FEW_QUARTERS = 30


@dataclass(frozen=True)
class Part:
    """The results of one half of the study. `tests` has the columns model, hypothesis, statistic and p_value."""

    summary: list[str]
    notes: list[str]
    coefficients: pd.DataFrame
    tests: pd.DataFrame
    exhibits: list[Exhibit]


def usable_drivers(candidates: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Return the drivers to use, and notes on the others."""
    used, absent, patchy = usable_columns(candidates)
    if not used:
        raise TooLittleDataError("no driver is known for half of the quarters; load balance sheets and market caps")
    notes = []
    if absent:
        notes.append(f"Drivers that were not loaded: {listing(DRIVERS[name] for name in absent)}.")
    if patchy:
        notes.append(f"Drivers left out as too patchy: {listing(DRIVERS[name] for name in patchy)}.")
    return used, notes


def findings(coefficients: pd.DataFrame) -> str:
    """List each driver's coefficient, in percent of the measure's mean, with its p-value."""
    rows = coefficients[coefficients["term"].isin(DRIVERS)]
    return listing(
        f"{DRIVERS[row.term].lower()} {signed_percent(row.percent_of_mean)} ({p_phrase(row.p_value)})"
        for row in rows.itertuples()
    )
