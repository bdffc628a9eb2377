"""When the daily job is due."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from apscheduler.triggers.base import BaseTrigger

from monitor.settings.schedule import ScheduleSettings


class Timetable(BaseTrigger):
    """Once on each chosen day at a local time, whatever the clocks do.

    A time that occurs twice in autumn counts the first time, and one that spring skips is run an hour later.
    CronTrigger would run the first twice, and can't say when the last run was due.
    """

    def __init__(self, schedule: ScheduleSettings) -> None:
        self._schedule = schedule

    def last_due(self, now: datetime) -> datetime:
        return max(moment for moment in self._around(now) if moment <= now)

    def next_due(self, now: datetime) -> datetime:
        return min(moment for moment in self._around(now) if moment > now)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return self.next_due(previous_fire_time or now)

    def _around(self, now: datetime) -> Iterator[datetime]:
        schedule = self._schedule
        today = now.astimezone(schedule.zone).date()
        for offset in range(-8, 9):
            day = today + timedelta(days=offset)
            if day.weekday() in schedule.weekdays:
                yield datetime.combine(day, schedule.daily, schedule.zone).astimezone(UTC)
