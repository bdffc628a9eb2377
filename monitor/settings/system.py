"""[system]: what is monitored."""

from datetime import date

from monitor.catalog.section import Currency, Section, Text
from monitor.settings.names import FamilyName


class SystemSettings(Section):
    """[system]: the system's name, reporting currency and market, and the families to compute."""

    name: Text = "Financial system"
    currency: Currency = "EUR"
    market: Text | None = None
    index: Text | None = None
    start: date | None = None
    families: tuple[FamilyName, ...] | None = None
    asynchronous: bool = False
    simulated: bool = False
    default_rules: bool = False

    def wants(self, family: str) -> bool:
        """Say whether a family is to be computed, as all are unless `families` is set."""
        return self.families is None or family in self.families
