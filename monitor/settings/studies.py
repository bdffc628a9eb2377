"""[[studies]]: studies on a timetable."""

from typing import Literal

from monitor.settings.base import Section, Text


class ScheduledStudy(Section):
    name: Text
    every: Literal["month", "quarter"]
