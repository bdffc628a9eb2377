"""Do balance sheets foretell changes in a measure? After Yoon."""

from collections.abc import Callable

import pandas as pd

from monitor.catalog import MEASURES, Measure
from monitor.inputs.entities import without_aggregates
from monitor.reports.chart import Chart
from monitor.settings.studies import DriversOptions
from monitor.studies.descriptive import statistics_table
from monitor.studies.drivers.members import members_part
from monitor.studies.drivers.part import Part
from monitor.studies.drivers.system import system_part
from monitor.studies.drivers.variables import DRIVERS, WINSORISED_SHARE, member_ratios, uses_asinh
from monitor.studies.quarters import quarterly_means, winsorised
from monitor.studies.result import Exhibit, StudyResult, Table, TooLittleDataError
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
        The tables coefficients, in standard deviations, wald_tests, panel, unit_roots, statistics, firms and
            correlations. Where the members' panel or the system's VAR can't be estimated, a note stands in for it.

    Raises:
        TooLittleDataError: Neither can be estimated.
        MonitorError: `options.countries` holds all of the firms, or none.
    """
    options = options or DriversOptions()
    measure = MEASURES[options.measure]
    members = values[without_aggregates(values)]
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

    scale = f"in the asinh of {measure.label}, which is about its percentage change unless it is zero"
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
            *_description(members, accounts, measure),
            Table("coefficients", "Coefficients", coefficients, in_report=False),
        ],
    )


def _description(values: pd.DataFrame, accounts: pd.DataFrame, measure: Measure) -> list[Exhibit]:
    """Describe the measure's quarterly means and the drivers: over all firms, for each firm, and against each other."""
    means = quarterly_means(values)
    if means.empty:
        return []
    variables = member_ratios(accounts).reindex(means.index).dropna(axis=1, how="all")
    variables.insert(0, measure.key, means)
    labels = {measure.key: measure.label, **DRIVERS}
    correlations = winsorised(variables, WINSORISED_SHARE).corr()
    note = f"By firm and quarter, before winsorising. The measure's unit is: {measure.unit}. The drivers are ratios."
    return [
        statistics_table("statistics", "The variables", variables.rename(columns=labels), "variable", note=note),
        Chart(
            "Correlations of the variables",
            "heatmap",
            correlations.rename(index=labels, columns=labels),
            note="Of their levels by firm and quarter, winsorised at 5% and 95%.",
        ),
        Table("correlations", "Correlations", correlations.rename_axis("variable").reset_index(), in_report=False),
        Table("firms", "Each firm's means", variables.groupby("entity").mean().reset_index(), in_report=False),
    ]
