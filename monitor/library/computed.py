"""`monitor.compute`: the results of frames, with no database."""

import warnings
from collections.abc import Mapping
from datetime import date
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from monitor.catalog import BACKTESTS, CONSENSUS, FAMILIES, Measure
from monitor.errors import DataWarning, MonitorError
from monitor.ingest.frames import CheckedFrames, check_frames
from monitor.ingest.report import describe_issues
from monitor.inputs.kinds import Kind
from monitor.library.alerts import computed_alerts
from monitor.library.results import DateLike, Results, as_date, in_order
from monitor.measures import backtests
from monitor.measures import compute as families
from monitor.measures.panel import Panel, build_panel
from monitor.measures.rankings import consensus
from monitor.quality.findings import NEWSWORTHY
from monitor.quality.quotes import widen
from monitor.quality.status import EQUAL_WEIGHTS, FAMILY_UNAVAILABLE
from monitor.settings import Settings, check_settings, read_settings


def compute(
    prices: pd.DataFrame | None = None,
    *,
    market_caps: pd.DataFrame | None = None,
    balance_sheets: pd.DataFrame | None = None,
    cds: pd.DataFrame | None = None,
    series: pd.DataFrame | None = None,
    fx: pd.DataFrame | None = None,
    entities: pd.DataFrame | None = None,
    indicators: pd.DataFrame | None = None,
    splits: pd.DataFrame | None = None,
    interventions: pd.DataFrame | None = None,
    events: pd.DataFrame | None = None,
    settings: Settings | Mapping[str, Any] | str | PathLike[str] | None = None,
    start: DateLike | None = None,
    through: DateLike | None = None,
) -> Results:
    """Compute every measure that the frames allow, as the daily job would from the same values in files.

    A frame of prices, caps, spreads, series or rates is wide, with a column for each name and the dates in the index or
    a column; or long, with a row for each date and name. Each frame is read and checked as its CSV file would be, so
    it may have any layout in docs/input-files.md, and a message counts the header as row 1.

    A month's models are fitted on the `models.window` trading days before it, so no figure uses later data. The main
    measures are ΔCoVaR, the rise in the system's VaR when a firm goes from calm to distress (Girardi and Ergün, 2013);
    MES, a firm's expected loss when the system is in its tail (Acharya and others, 2017); and SRISK,
    max(0, k·D − (1 − k)(1 − LRMES)·E) for the debt D, market cap E and capital ratio k (Brownlees and Engle, 2017).
    docs/measures/ defines them all.

    Args:
        prices: Share prices, adjusted for splits and dividends. A firm needs `models.min_history` returns.
        market_caps: In millions of each entity's currency. Without them the system is equally weighted.
        balance_sheets: A row for each entity and period_end, with total_assets and book_equity in millions.
        cds: Five-year spreads, in basis points.
        series: State variables and interest rates.
        fx: Units of each currency per euro.
        entities: A row for each code, with its name, kind, country, currency and so on. If it is given, values of any
            other code are left out. A further row with `valid_from` changes it from that date on.
        indicators: The firms' own figures, for rules to watch: date, entity, indicator, value and any published_on.
        splits: A row for each split that the prices are not adjusted for, with its entity, date and ratio.
        interventions: State support. It is checked, but no figure depends on it.
        events: Named dates. Likewise.
        settings: The tables of monitor.toml as a dict, such as `{"system": {"currency": "USD"}}`; the path of that
            file; or a `Settings`. Default: those of an empty file.
        start: The first day to compute, in place of `system.start`. Earlier data still feeds the models.
        through: The last day to compute. Default: the last trading day.

    Returns:
        The figures, rankings, backtests and reasons. Losses are positive fractions, and money is in millions of
        `system.currency`.

    Raises:
        MonitorError: If a frame or a setting is not valid, or no trading day lies in the range. The message names the
            frame, the place and the cause.

    Warns:
        DataWarning: If a column or values are left out or set aside, the system is equally weighted, or a family that
            `system.families` names can't be computed.
    """
    frames = {Kind.PRICES: prices, Kind.MARKET_CAPS: market_caps, Kind.BALANCE_SHEETS: balance_sheets, Kind.CDS: cds}
    frames |= {Kind.SERIES: series, Kind.FX: fx, Kind.ENTITIES: entities, Kind.SPLITS: splits}
    frames |= {Kind.INDICATORS: indicators, Kind.INTERVENTIONS: interventions, Kind.EVENTS: events}
    given = {kind: frame for kind, frame in frames.items() if frame is not None}
    chosen = _settings(settings)
    first, last = as_date(start, "start"), as_date(through, "through")
    if first:
        chosen = chosen.model_copy(update={"system": chosen.system.model_copy(update={"start": first})})
    if not given.keys() & {Kind.PRICES, Kind.CDS}:
        raise MonitorError("There is nothing to compute from. Give prices, or CDS spreads.")
    checked = check_frames(given, chosen)
    for line in [*checked.notes, *describe_issues(checked.left_out)]:
        warnings.warn(line, DataWarning, stacklevel=2)

    panel = build_panel(checked.inputs.through(last) if last else checked.inputs, chosen)
    if not (panel.days.date >= (chosen.system.start or date.min)).any():
        span = "".join(f" {word} {day}" for word, day in (("from", chosen.system.start), ("through", last)) if day)
        raise MonitorError(f"The frames have no trading day{span}.")
    for line in describe_issues([each for each in panel.findings if each.kind in NEWSWORTHY]):
        warnings.warn(line, DataWarning, stacklevel=2)
    results = _Computed(chosen, panel, checked)
    reasons = results.absences
    if (reasons["kind"] == EQUAL_WEIGHTS).any():
        until = reasons.loc[reasons["kind"] == EQUAL_WEIGHTS, "date"].max()
        warnings.warn(
            f"Up to {until:%Y-%m-%d} the system is equally weighted, for want of market caps.", DataWarning, 2
        )
    for row in reasons[reasons["kind"] == FAMILY_UNAVAILABLE].itertuples():
        if chosen.system.families or row.source not in FAMILIES:
            warnings.warn(f"Skipped the {row.source} family: {row.detail}", DataWarning, stacklevel=2)
    return results


def _settings(given: Settings | Mapping[str, Any] | str | PathLike[str] | None) -> Settings:
    if isinstance(given, str | PathLike):
        path = Path(given).expanduser()
        return read_settings(path / "monitor.toml" if path.is_dir() else path)
    return check_settings({} if given is None else given, "settings")


class _Computed(Results):
    def __init__(self, settings: Settings, panel: Panel, checked: CheckedFrames) -> None:
        super().__init__(settings, panel.directory)
        self._panel, self._indicators, self._days = panel, checked.indicators, panel.days
        self._issues = [*checked.left_out, *checked.flagged, *panel.findings]
        self._last_days = {code: day.date() for code, day in panel.entities["last_day"].dropna().items()}
        found = families.LongResults.of(*families.compute_families(panel, settings, panel.days))
        self._none = found.figures[:0]
        self._rows = {str(key): rows for long in (found.figures, found.pairs) for key, rows in long.groupby("measure")}
        agreed = families.LongResults.of([consensus({key: self._wide(key) for key in CONSENSUS.parts}, panel.days)], {})
        self._rows[CONSENSUS.name] = agreed.figures
        self._absences = in_order(pd.concat([found.absences, agreed.absences]))

    def _wide(self, key: str) -> pd.DataFrame:
        return widen(self._rows.get(key, self._none), "entity", "value")

    @property
    def backtests(self) -> pd.DataFrame:
        history = self.backtest_history
        return history[history["as_of"] == self._days[-1]].reset_index(drop=True)

    @cached_property
    def backtest_history(self) -> pd.DataFrame:
        outcomes: dict[tuple[str, str], backtests.Outcomes] = {}
        for key, backtest in BACKTESTS.items():
            figures = {name: self._wide(name) for name in backtest.measures_needed}
            found = backtests.find_outcomes(
                backtest, figures, self._days, backtests.tail_probability(key, self.settings)
            )
            outcomes |= {(key, entity): own for entity, own in found}
        reviews = backtests.review_days(self._days)
        table = backtests.backtest_table(outcomes, self._days, reviews, self._last_days, self.settings)
        return in_order(table, "measure", "entity", "span", "as_of")

    @property
    def absences(self) -> pd.DataFrame:
        return self._absences

    @cached_property
    def alerts(self) -> pd.DataFrame:
        return computed_alerts(self.settings, self._panel, self._wide, self._indicators, self._issues, self._absences)

    @cached_property
    def input_issues(self) -> pd.DataFrame:
        rows = [
            (each.date, each.entity, str(each.kind), each.detail, each.input.value, each.end_date or each.date)
            for each in self._issues
        ]
        table = pd.DataFrame(rows, columns=["date", "entity", "kind", "detail", "source", "end_date"])
        return in_order(table.astype({"date": "M8[s]", "end_date": "M8[s]"}))

    def _reasons_on(self, day: date | None) -> pd.DataFrame:
        dates = self._absences["date"]
        return self._absences[dates.isna() | (dates == pd.Timestamp(day))]

    def _read(self, measure: Measure, day: date | None = None) -> pd.DataFrame:
        rows = self._rows.get(measure.key, self._none)
        return rows[rows["date"] == pd.Timestamp(day)] if day else rows

    def _last_day(self, measure: Measure, through: date) -> date | None:
        return max(
            (day for day in self._read(measure)["date"].drop_duplicates().dt.date if day <= through), default=None
        )
