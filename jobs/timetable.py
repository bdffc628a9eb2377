"""Waking the scheduler when the daily job is due."""

from datetime import datetime

from apscheduler.triggers.base import BaseTrigger

from monitor.settings.schedule import ScheduleSettings


class Timetable(BaseTrigger):
    """A trigger for a local time on each chosen day. CronTrigger would run a time that autumn repeats twice."""

    def __init__(self, schedule: ScheduleSettings) -> None:
        self.last_due, self.next_due = schedule.last_due, schedule.next_due

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return self.next_due(previous_fire_time or now)
