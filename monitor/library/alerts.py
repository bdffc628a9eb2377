"""The alerts of results, as a frame with the columns of `risk.alerts`."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import pandas as pd

from monitor.alerts.conditions import describe
from monitor.alerts.digest import AlertItem
from monitor.alerts.doubts import Doubts
from monitor.alerts.endings import Departures
from monitor.alerts.replay import replay_figures
from monitor.catalog import MEASURES, SYSTEM, loaded_kind
from monitor.catalog.section import SeriesSpec
from monitor.inputs.entities import fold
from monitor.inputs.kinds import Kind
from monitor.measures.panel import Panel
from monitor.quality.findings import Finding, Found
from monitor.quality.indicators import indicator_in_force
from monitor.quality.status import SHEET_OUTDATED
from monitor.settings import Settings

_DATE, _MOMENT = "datetime64[s]", "datetime64[us, UTC]"
_COLUMNS = {
    **{"id": "int64", "rule": object, "entity": object, "measure": object, "severity": object, "fired_on": _DATE},
    **{"resolved_on": _DATE, "value": float, "threshold": float, "condition": object, "resolution": object},
    **{"notified_at": _MOMENT, "silenced": bool, "acknowledged_at": _MOMENT, "acknowledged_by": object},
    **{"note": object, "told_value": float, "escalated_on": _DATE, "doubt": object},
}


def alert_frame(rows: Sequence[dict[Any, Any]]) -> pd.DataFrame:
    """Make the frame, with the same types whether or not a column has values."""
    frame = pd.DataFrame([[row.get(name) for name in _COLUMNS] for row in rows], columns=list(_COLUMNS), dtype=object)
    return frame.astype(_COLUMNS).sort_values(["fired_on", "rule", "entity"], ignore_index=True)


def computed_alerts(
    settings: Settings,
    panel: Panel,
    figures: Callable[[str], pd.DataFrame],
    indicators: pd.DataFrame,
    findings: list[Finding],
    absences: pd.DataFrame,
) -> pd.DataFrame:
    """Replay the rules on figures in memory. `figures` gives a measure by date and entity."""
    days, directory, currency = panel.days, panel.directory, settings.system.currency
    last_days = {code: day.date() for code, day in panel.entities["last_day"].dropna().items()}

    def read(key: str, _start: date | None, _end: date | None, _entities: Sequence[str] | None) -> pd.DataFrame:
        name = MEASURES[key].label
        if loaded_kind(key) is Kind.SERIES:
            return panel.series(SeriesSpec(series=name)).to_frame(SYSTEM)
        if loaded_kind(key):
            own = indicators[indicators["indicator"].map(fold) == fold(name)]
            return indicator_in_force(own, days, settings.indicators.lasts_days, last_days)
        return figures(key)

    outdated = absences[absences["kind"] == SHEET_OUTDATED]

    def marks(day: date) -> list[Any]:
        return list(outdated[outdated["date"] == pd.Timestamp(day)].itertuples())

    departures = Departures(days, last_days, [each for each in findings if each.kind == Found.STOPPED_TRADING])
    doubts = Doubts(lambda: findings, marks, directory, currency, days[-1].date())
    rules = {rule.name: rule for rule in settings.rules}
    rows = []
    for number, row in enumerate(
        replay_figures(read, settings.rules, directory, days, departures).to_dict("records"), 1
    ):
        rule = rules[row["rule"]]
        alert = AlertItem(number, name="", measure=rule.measure, condition=describe(rule, currency), **row)
        rows.append({**vars(alert), "silenced": False, "doubt": doubts.of(alert)})
    return alert_frame(rows)
