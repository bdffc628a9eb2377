"""[system]: what is monitored."""

from datetime import date
from typing import Literal

from monitor.settings.base import Currency, Section, Text

FamilyName = Literal["dcc", "quantile", "groups", "dip", "sovereign"]


class SystemSettings(Section):
    name: Text = "Financial system"
    currency: Currency = "EUR"
    market: Text | None = None
    index: Text | None = None
    start: date | None = None
    families: tuple[FamilyName, ...] | None = None
    simulated: bool = False
