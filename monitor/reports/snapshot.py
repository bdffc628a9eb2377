"""Every figure of one day, beside those of a day, a month and a year before."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from enum import StrEnum

import pandas as pd
from sqlalchemy import Connection, text

from monitor.catalog import MEASURES, is_aggregate
from monitor.measures.status import CARRY_DAYS
from monitor.reports.directory import Directory
from monitor.settings import Settings
from monitor.store.figures import read_days

# The figures of a (day, measure), by entity.
Readings = dict[tuple[date, str], dict[str, float]]


class Horizon(StrEnum):
    DAY = "day"
    MONTH = "month"
    YEAR = "year"


def read_on(connection: Connection, days: Iterable[date], measures: Sequence[str], column: str = "value") -> Readings:
    """The figures on a few days, or with `column="rank"` their ranks."""
    view = "rankings" if column == "rank" else "measures"
    query = f"""SELECT date, measure, entity, {column} FROM risk.{view}
                WHERE date = ANY (:days) AND measure = ANY (:measures) ORDER BY entity COLLATE "C" """
    readings: Readings = defaultdict(dict)
    for day, measure, entity, value in connection.execute(text(query), {"days": list(days), "measures": measures}):
        readings[day, measure][entity] = value
    return readings


class Snapshot:
    """What the reports of one trading day start from. Its calendar ends on that day, and so does all that it reads."""

    def __init__(self, connection: Connection, settings: Settings, day: date) -> None:
        self.connection, self.settings, self.day = connection, settings, day
        self.currency = settings.system.currency
        self.directory = Directory(connection)
        self.calendar = read_days(connection, day)
        self.earlier = _earlier_days(self.calendar, day)
        self._days = [day, *self.earlier.values()]
        self._values = read_on(connection, self._days, list(MEASURES))
        self._ranks = read_on(connection, self._days, list(MEASURES), "rank")

    def values(self, measure: str, before: Horizon | None = None) -> dict[str, float]:
        """By entity, totals included."""
        return self._look_up(self._values, measure, before)

    def value(self, entity: str, measure: str, before: Horizon | None = None) -> float | None:
        return self.values(measure, before).get(entity)

    def change(self, entity: str, measure: str, over: Horizon) -> float | None:
        now, then = self.value(entity, measure), self.value(entity, measure, over)
        return None if now is None or then is None else now - then

    def rank(self, entity: str, measure: str, before: Horizon | None = None) -> int | None:
        place = self._look_up(self._ranks, measure, before).get(entity)
        return None if place is None else int(place)

    def ordered(self, measure: str) -> list[str]:
        """The firms or sovereigns that have a figure, the largest first."""
        values = self.values(measure)
        return sorted((code for code in values if not is_aggregate(code)), key=lambda code: -values[code])

    def _look_up(self, readings: Readings, measure: str, before: Horizon | None) -> dict[str, float]:
        day = self.earlier.get(before) if before else self.day
        return readings.get((day, measure), {}) if day else {}


def _earlier_days(calendar: pd.DatetimeIndex, day: date) -> dict[Horizon, date]:
    """The trading day before, and the last ones up to the same date a month and a year before."""
    today = pd.Timestamp(day)
    earlier = calendar[calendar < today]
    found = {Horizon.DAY: earlier[-1].date()} if len(earlier) else {}
    for horizon, months in ((Horizon.MONTH, 1), (Horizon.YEAR, 12)):
        target = today - pd.DateOffset(months=months)
        near = earlier[(earlier <= target) & (earlier >= target - pd.Timedelta(days=CARRY_DAYS))]
        if len(near):
            found[horizon] = near[-1].date()
    return found
