"""[[teams]] and [indicators]: who watches which firms, and how long their own figures last."""

from typing import Annotated

from pydantic import Field

from monitor.catalog.section import Count, Section, Text
from monitor.settings.alerts import Names
from monitor.settings.email import Addresses, Weekday


class Team(Section):
    """One of [[teams]]: who gets the news of some firms, and on which day a summary of the week."""

    name: Text
    to: Annotated[Addresses, Field(min_length=1)]
    watch: Names
    digest: Weekday | None = None


class IndicatorSettings(Section):
    """[indicators]: for how many calendar days a value stays in force after it became known."""

    lasts_days: Annotated[Count, Field(le=36500)] = 200
