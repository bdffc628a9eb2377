"""Did a measure move around an announcement more than it does on ordinary dates? After Ojea Ferreiro."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from monitor.catalog import MEASURES
from monitor.errors import MonitorError
from monitor.inputs.entities import without_aggregates
from monitor.settings.studies import EventOptions
from monitor.studies.components import first_component
from monitor.studies.descriptive import entity_exhibits
from monitor.studies.event.abnormal import TRADING_DAYS_A_MONTH, EventWindow, abnormal_moves
from monitor.studies.event.exhibits import event_exhibits, event_label, stress_exhibits
from monitor.studies.result import Exhibit, StudyResult, Table, TooLittleDataError
from monitor.studies.wording import ASSOCIATIONS, SIGNIFICANCE, p_phrase, percent_of, signed_percent
from monitor.text.words import counted, listing

# The estimation window that the summary quotes.
HEADLINE_MONTHS = 1.0
# A figure made once a week stands for the rest of that week.
WEEKLY_GAP = pd.Timedelta(days=7)
# Under a year of ordinary dates holds only a few independent moves of a persistent series.
FEW_ORDINARY_DATES = 12 * TRADING_DAYS_A_MONTH


def event_study(
    values: pd.DataFrame, events: pd.DataFrame | None = None, options: EventOptions | None = None
) -> StudyResult:
    """Test whether a measure moved more around each event than it does on ordinary dates.

    Args:
        values: The measure in its own unit, with a row for each trading day (a sorted DatetimeIndex) and a column for
            each entity.
        events: A row for each known event, with the columns date and name. Dates near any of them are not ordinary.
        options: `measure` is the key of what `values` holds. `dates` and `events` name what to test; with neither, all
            of `events` from `start` to `end` are tested. `entity` picks a column in place of the first principal
            component, and `window_days` counts the trading days on either side. None gives the defaults.

    Returns:
        The tables tests, with a row for each event and estimation window, events, series, stressed_days,
            largest_rises, statistics and, for a component, loadings. Values are in the measure's unit.

    Raises:
        TooLittleDataError: There is no event, or none with enough figures around it, or no series to test.
        MonitorError: A name in `options.events` matches no event.
    """
    options = options or EventOptions()
    measure = MEASURES[options.measure]
    events = pd.DataFrame({"date": [], "name": []}) if events is None else events
    events = events[["date", "name"]].astype({"date": "M8[s]", "name": "str"})
    chosen = _chosen(events, options)
    series, notes, loadings = _series(values, options)
    days = series.index
    known = [EventWindow.around(days, day, options.window_days) for day in pd.concat([events, chosen])["date"]]

    parts, untested = [], []
    for day, name in chosen.itertuples(index=False):
        window = EventWindow.around(days, day, options.window_days)
        moves = abnormal_moves(series, window, known)
        if moves.empty:
            untested.append(f"{day:%Y-%m-%d}")
            continue
        before, after = series.iloc[window.first - 1], series.iloc[window.last]
        facts = {"date": day, "event": name, "first_day": days[window.first], "last_day": days[window.last]}
        facts |= {"days": window.length, "change_percent": percent_of(after - before, before)}
        parts.append(moves.assign(**facts)[[*facts, *moves]])
    span = f"{series.first_valid_index():%Y-%m-%d} to {series.last_valid_index():%Y-%m-%d}"
    if untested:
        lacking = (
            f"{listing(untested)} can't be tested: an event needs figures for "
            f"{counted(options.window_days, 'trading day')} on either side and half a month before that, "
            f"and the series runs from {span}."
        )
        if not parts:
            raise TooLittleDataError(lacking)
        notes.append(lacking)
    tests = pd.concat(parts, ignore_index=True)
    headline = tests[tests["estimation_months"] <= HEADLINE_MONTHS].drop_duplicates(["date", "event"], keep="last")
    headline = pd.concat([headline, tests]).drop_duplicates(["date", "event"]).sort_values(["date", "event"])
    summary = [
        f"{series.name}, {span}. Each figure is the mean over the event window against that of the month before it.",
        *(_finding(row) for _, row in headline.iterrows()),
    ]
    exhibits = [*event_exhibits(series, tests, headline, measure), *stress_exhibits(series, events, measure), *loadings]
    exhibits += entity_exhibits(values, measure, [(day, "") for day in headline["date"]])
    return StudyResult(f"Event study of {measure.label}", summary, [*_cautions(headline), *notes], exhibits)


def _chosen(events: pd.DataFrame, options: EventOptions) -> pd.DataFrame:
    """Return the dates and names of the events to test, in order. A date with no stored event has an empty name."""
    if not (options.dates or options.events):
        first, last = pd.Timestamp(options.start or "1000-01-01"), pd.Timestamp(options.end or "9999-01-01")
        inside = events["date"].between(first, last)
        if not inside.any():
            raise TooLittleDataError("No events are loaded for these dates. Load an events file, or give a date.")
        return events[inside].sort_values(["date", "name"])
    parts = [_named(events, name) for name in options.events]
    for day in map(pd.Timestamp, options.dates):
        stored = events[events["date"] == day]
        parts.append(stored if len(stored) else pd.DataFrame({"date": [day], "name": [""]}))
    return pd.concat(parts).drop_duplicates().sort_values(["date", "name"])


def _named(events: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the events of that name, or else those whose name holds it, in any letter case."""
    names = events["name"].str.casefold()
    for matches in (names == name.casefold(), names.str.contains(name.casefold(), regex=False)):
        if matches.any():
            return events[matches]
    close = get_close_matches(name, list(events["name"]), n=1)
    hint = f"Did you mean {close[0]!r}?" if close else "See risk.events."
    raise MonitorError(f"There is no event {name!r}. {hint}")


def _series(values: pd.DataFrame, options: EventOptions) -> tuple[pd.Series, list[str], list[Exhibit]]:
    """Return the series to test, notes on it, and the table of its loadings if it is a component."""
    label = MEASURES[options.measure].label
    values = values.dropna(axis=1, how="all")
    notes = []
    dated = values.dropna(how="all").index
    if len(dated) > 1 and dated.to_series().diff().median() >= WEEKLY_GAP:
        values = values.groupby(values.index.to_period("W")).ffill()
        notes.append(f"{label} is made once a week, and stands here for every trading day of its week.")
    if options.entity and options.entity not in values:
        raise TooLittleDataError(f"{options.entity} has no {options.measure} in these dates.")
    across = without_aggregates(values) or list(values)
    if options.entity or len(across) == 1:
        code = options.entity or across[0]
        return values[code].rename(f"{label} of {code}"), notes, []
    series, components = first_component(values[across])
    if left_out := [code for code in across if code not in components.loadings.index]:
        notes.append(f"The component leaves out {listing(left_out)}, with no varying figure on most of the dates.")
    table = components.loadings[1].rename_axis("entity").reset_index(name="loading")
    share = (
        f"It explains {components.shares[1]:.0%} of their standardised variance, and is shown in the measure's units."
    )
    name = f"First principal component of {label} across {len(table)} entities"
    return series.rename(name), notes, [Table("loadings", "Loadings of the first component", table, share)]


def _finding(row: pd.Series) -> str:
    share = row["ordinary_share"]
    written = f"{share:.1%}" if share >= 0.001 else "under 0.1%"
    comparison = "too few ordinary dates to compare" if np.isnan(share) else f"{written} of ordinary dates move as much"
    tests = f"t test {p_phrase(row['t_p_value'])}, Wilcoxon {p_phrase(row['wilcoxon_p_value'])}"
    label = event_label(row["date"], row["event"])
    return f"{label}: {signed_percent(row['percent_of_mean'])}; {comparison} ({tests})."


def _cautions(headline: pd.DataFrame) -> list[str]:
    notes = [
        f"{ASSOCIATIONS}: other news falls in the same days, and policy is announced when stress is high.",
        "These series are so persistent that the t test rejects on most dates. Go by the share of ordinary dates.",
    ]
    days = int(headline["days"].min())
    if (smallest := 2.0 ** (1 - days)) > SIGNIFICANCE:
        notes.append(
            f"The event window is too short for the Wilcoxon test to reject at 5%: on {days} days its p-value "
            f"can't fall below {smallest:.3g}."
        )
    if (ordinary := int(headline["ordinary_dates"].min())) < FEW_ORDINARY_DATES:
        notes.append(f"The evidence is thin: there are only {ordinary} ordinary dates to compare with.")
    return notes
