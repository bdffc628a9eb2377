"""[system]: what is monitored."""

from datetime import date

from monitor.catalog.section import Currency, Section, Text
from monitor.settings.names import FamilyName


class SystemSettings(Section):
    name: Text = "Financial system"
    currency: Currency = "EUR"
    market: Text | None = None
    index: Text | None = None
    start: date | None = None
    families: tuple[FamilyName, ...] | None = None
    asynchronous: bool = False
    simulated: bool = False

    def wants(self, family: str) -> bool:
        return self.families is None or family in self.families
