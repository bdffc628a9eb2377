"""[schedule] and [cluster]: when and where the work runs."""

import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from monitor.catalog.section import Count, Number, Section, Text

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def _weekdays(days: str) -> frozenset[int]:
    """Read days such as "mon-fri" or "*" as numbers, with Monday as 0."""
    if days.strip() == "*":
        return frozenset(range(7))
    chosen: set[int] = set()
    for part in days.lower().split(","):
        ends = [name.strip() for name in part.split("-")]
        # Numbers are refused: cron counts from Sunday and APScheduler from Monday.
        if len(ends) > 2 or any(name not in _WEEKDAYS for name in ends):
            raise ValueError('must name days, such as "mon-fri" or "mon,wed,sat"')
        first, last = _WEEKDAYS.index(ends[0]), _WEEKDAYS.index(ends[-1])
        chosen.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(chosen)


class ScheduleSettings(Section):
    """[schedule]: the daily job's timetable, and how long it and its data may take."""

    timezone: Text = "UTC"
    daily: time = time(19, 30)
    days: str = "mon-fri"
    retry_minutes: Annotated[Number, Field(gt=0)] = 5.0
    stale_after_days: Annotated[int, Field(strict=True, ge=0)] = 3
    time_limit_minutes: Annotated[Number, Field(gt=0, le=10**6)] = 60.0

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'{name!r} is not a time zone, such as "Europe/Berlin"') from None
        return name

    @field_validator("daily", mode="before")
    @classmethod
    def _clock_time(cls, value: object) -> time:
        if isinstance(value, time):
            return value
        if isinstance(value, str) and re.fullmatch(r"\d\d?:\d\d(:\d\d)?", value.strip()):
            hour, minute, *second = (int(part) for part in value.split(":"))
            return time(hour, minute, sum(second))
        raise ValueError('must be a time of day, such as "19:30"')

    @field_validator("days")
    @classmethod
    def _named_days(cls, days: str) -> str:
        _weekdays(days)
        return days

    @property
    def weekdays(self) -> frozenset[int]:
        """The days of the timetable, with Monday as 0."""
        return _weekdays(self.days)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def today(self) -> date:
        """Return today's date in the timetable's zone."""
        return datetime.now(self.zone).date()

    @property
    def time_limit(self) -> timedelta:
        return timedelta(minutes=self.time_limit_minutes)

    def last_due(self, now: datetime) -> datetime:
        """Return the last time, up to and including `now`, at which the daily job was due, in UTC."""
        return max(moment for moment in self._due_around(now) if moment <= now)

    def next_due(self, now: datetime) -> datetime:
        """Return the first time after `now` at which the daily job is due, in UTC."""
        return min(moment for moment in self._due_around(now) if moment > now)

    def _due_around(self, now: datetime) -> list[datetime]:
        """List the times due from eight days before `now` to eight after.

        A time that occurs twice in autumn counts the first time, and one that spring skips is an hour later.
        """
        days = [now.astimezone(self.zone).date() + timedelta(days=offset) for offset in range(-8, 9)]
        run_days = [day for day in days if day.weekday() in self.weekdays]
        return [datetime.combine(day, self.daily, self.zone).astimezone(UTC) for day in run_days]


class ClusterSettings(Section):
    """[cluster]: the address of a Dask scheduler to compute on, and how long to wait for it."""

    scheduler: Text | None = None
    timeout_seconds: Count = 30
