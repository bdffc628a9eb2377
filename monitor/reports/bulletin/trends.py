"""The bulletin's still charts of the system, and its sparklines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from monitor.catalog import MEASURES, SYSTEM
from monitor.reports.alerts import thresholds
from monitor.reports.bulletin.charts import Sparkline, TimeChart, sparkline, time_chart
from monitor.reports.gauges import Gauge
from monitor.reports.history import (
    HistoricalRank,
    daily_history,
    last_year,
    rank_in_history,
    read_events,
    read_interventions,
    thinned,
)
from monitor.reports.queries import sampled_history
from monitor.reports.snapshot import Snapshot

# More events than this would hide the line, so only the latest are marked.
_MOST_EVENTS = 24
_SPARK_POINTS = 53
# A history is worth a second chart, of its last year, once it is this many times as long.
_LONG_HISTORY = 1.5


@dataclass(frozen=True)
class SystemHistory:
    """The chart of a figure's whole past, and of its last year if that past is long."""

    measure: str
    title: str
    whole: TimeChart
    recent: TimeChart | None
    rank: HistoricalRank | None = None


class Trends:
    """The still charts of a bulletin. `of_the_system` has the figures of those made so far, by measure."""

    def __init__(self, snapshot: Snapshot, gauges: Sequence[Gauge]) -> None:
        self._snapshot, self._gauges = snapshot, gauges
        start = min((gauge.history.index[0].date() for gauge in gauges), default=date.min)
        self.events = [event for event in read_events(snapshot) if (event.end or event.day) >= start][-_MOST_EVENTS:]
        self.interventions = read_interventions(snapshot)
        self.of_the_system: dict[str, pd.Series] = {}
        self._year = last_year(snapshot.days_of_figures)
        self._weeks = thinned(self._year, _SPARK_POINTS)

    def sparklines(self, entities: Sequence[str], measure: str) -> dict[str, Sparkline | None]:
        """Chart the last twelve months, week by week, of those of some entities that have figures."""
        weekly = sampled_history(self._snapshot.connection, measure, self._weeks, entities)
        lines = zip(weekly.columns.tolist(), weekly.to_numpy().T, strict=True)
        return {code: sparkline(values) for code, values in lines if code in entities}

    def of_system(self) -> list[SystemHistory]:
        """Chart the figures that headlines speak of, and whatever else a rule watches for the system."""
        snapshot = self._snapshot
        shown = {gauge.measure: (gauge.title, gauge.history) for gauge in self._gauges if gauge.tile.subject}
        for measure in dict.fromkeys(rule.measure for rule in snapshot.settings.rules):
            if measure not in shown and not MEASURES[measure].event and thresholds(snapshot, SYSTEM, measure):
                shown[measure] = (snapshot.label(measure), daily_history(snapshot, SYSTEM, measure))
        return self._on_one_axis(shown)

    def of_system_by(self, measures: Sequence[str]) -> list[SystemHistory]:
        """Chart the system's figures of some measures, on one time axis."""
        titles = {key: f"{MEASURES[key].label} of the system" for key in measures}
        return self._on_one_axis({key: (titles[key], daily_history(self._snapshot, SYSTEM, key)) for key in measures})

    def _on_one_axis(self, shown: Mapping[str, tuple[str, pd.Series]]) -> list[SystemHistory]:
        histories = []
        # One time axis for all, so that they can be read against each other.
        days = max((series.index for _, series in shown.values()), key=len, default=None)
        for measure, (title, own) in shown.items():
            series = own.reindex(days)
            if whole := self._chart(measure, title, series):
                self.of_the_system[measure] = series
                recent = self._chart(measure, title, series[self._year[0] :]) if self._is_long(series) else None
                histories.append(SystemHistory(measure, title, whole, recent, rank_in_history(series)))
        return histories

    def _is_long(self, series: pd.Series) -> bool:
        return bool(self._year[-1] - series.index[0] > _LONG_HISTORY * pd.Timedelta(days=365))

    def _chart(self, measure: str, title: str, series: pd.Series) -> TimeChart | None:
        return time_chart(
            series,
            measure,
            self._snapshot.currency,
            title,
            thresholds=thresholds(self._snapshot, SYSTEM, measure),
            events=self.events,
            interventions=[each.day for each in self.interventions],
        )
