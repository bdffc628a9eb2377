"""Do balance sheets foretell changes in a measure? After Yoon."""

from collections.abc import Callable

import pandas as pd

from monitor.catalog import MEASURES, is_aggregate
from monitor.settings.studies import DriversOptions
from monitor.studies.drivers.members import members_part
from monitor.studies.drivers.part import Part
from monitor.studies.drivers.system import system_part
from monitor.studies.drivers.variables import uses_asinh
from monitor.studies.result import StudyResult, Table, TooLittleDataError
from monitor.studies.system_level import system_level
from monitor.studies.wording import ASSOCIATIONS


def drivers_study(
    values: pd.DataFrame,
    accounts: pd.DataFrame,
    countries: pd.Series | None = None,
    options: DriversOptions | None = None,
) -> StudyResult:
    """Regress quarterly changes in a measure on lagged ratios, for the members and for the system.

    Args:
        values: The measure in its own unit, with a row for each date (a DatetimeIndex) and a column for each entity,
            which may include SYSTEM.
        accounts: Indexed by entity and quarter (a quarterly Period), with any of market_cap, debt, book_equity, loans,
            deposits, net_income and total_assets. All are in one unit of one currency, as they are summed for the
            system.
        countries: Each firm's country code, indexed by entity. It is needed only for `options.countries`.
        options: `measure` is the key of what `values` holds; `countries` and `differences` are read too. None gives the
            defaults.

    Returns:
        The tables coefficients, in standard deviations, wald_tests, panel and unit_roots. Where the members' panel or
            the system's VAR can't be estimated, a note stands in for it.

    Raises:
        TooLittleDataError: Neither can be estimated.
        MonitorError: `options.countries` holds all of the firms, or none.
    """
    options = options or DriversOptions()
    measure = MEASURES[options.measure]
    members = values[[code for code in values if not is_aggregate(code)]]
    countries = pd.Series(dtype="str") if countries is None else countries
    halves: dict[str, Callable[[], Part]] = {
        "members' panel": lambda: members_part(members, accounts, countries, options),
        "system's VAR": lambda: system_part(system_level(values, measure), accounts, options),
    }
    parts, failures = [], []
    for name, estimate in halves.items():
        try:
            parts.append(estimate())
        except TooLittleDataError as error:
            failures.append(f"The {name} can't be estimated: {error}.")
    if not parts:
        raise TooLittleDataError(" ".join(failures))

    scale = f"in the asinh of {measure.label}, which is about the percentage change"
    if not uses_asinh(measure.key):
        scale = f"in {measure.label}, as a percentage of its mean"
    opening = f"Each figure is the next quarter's change {scale}, associated with one standard deviation of the driver."
    notes = [f"{ASSOCIATIONS}: leverage and market-to-book hold the same share prices as most measures."]
    notes += [note for part in parts for note in part.notes] + failures
    tests = pd.concat([part.tests for part in parts], ignore_index=True)
    coefficients = pd.concat([part.coefficients for part in parts], ignore_index=True)
    return StudyResult(
        f"Drivers of {measure.label}",
        [opening, *(line for part in parts for line in part.summary)],
        list(dict.fromkeys(notes)),
        [
            *(exhibit for part in parts for exhibit in part.exhibits),
            Table("wald_tests", "Wald tests", tests, "The statistics are F statistics.", {"p_value": "p_value"}),
            Table("coefficients", "Coefficients", coefficients, in_report=False),
        ],
    )
