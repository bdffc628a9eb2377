"""The ECB Data Portal: exchange rates, interest rates and other series."""

from datetime import date, datetime
from typing import Annotated

from pydantic import Field

from monitor.inputs.kinds import Kind
from monitor.settings.sources import EcbSource
from monitor.sources.replies import PUBLICATION_DELAY, ReplyPart, csv_rows, dated_delivery, first_releases, read_as
from monitor.sources.service import Delivery, FetchSpan
from monitor.sources.web import WebService

API = "https://data-api.ecb.europa.eu/service/data"
# A key starts with its frequency: these are daily and business-daily.
DAILY = ("D.", "B.")


class _Observation(ReplyPart):
    day: Annotated[date, Field(alias="TIME_PERIOD")]
    value: Annotated[float, Field(alias="OBS_VALUE")]


class _Vintage(ReplyPart):
    released: Annotated[datetime, Field(alias="VALID_FROM")]
    period: Annotated[str, Field(alias="TIME_PERIOD")]
    value: Annotated[float, Field(alias="OBS_VALUE")]


class Ecb(WebService[EcbSource]):
    """The source of type `ecb`. A value that is not daily is dated by its first release."""

    terms = "The ECB's statistics may be reused free of charge if the ECB is named as their source."
    pause_seconds = 1.0

    def items(self) -> dict[str, str]:
        return {**self.source.series, **{code: f"EXR/D.{code}.EUR.SP00.A" for code in self.source.currencies}}

    def fetch(self, item: str, span: FetchSpan) -> Delivery:
        key = self.items()[item]
        if key.partition("/")[2].startswith(DAILY):
            body = self.get(f"{API}/{key}", {"format": "csvdata", "startPeriod": str(span.start)})
            values = {row.day: row.value for row in read_as(list[_Observation], _rows_of(key, body))}
        else:
            start = span.start - PUBLICATION_DELAY
            body = self.get(f"{API}/{key}", {"format": "csvdata", "startPeriod": str(start), "includeHistory": "true"})
            vintages = read_as(list[_Vintage], _rows_of(key, body))
            values = first_releases((row.released.date(), row.period, row.value) for row in vintages)
        return dated_delivery(Kind.SERIES if item in self.source.series else Kind.FX, item, values, span, [body])


def _rows_of(key: str, body: bytes) -> list[dict[str, str]]:
    """Return the reply's rows that have a value of this series. A holiday has a row with no value."""
    wanted = key.replace("/", ".")
    return [row for row in csv_rows(body) if row.get("KEY") == wanted and row.get("OBS_VALUE") not in ("", "NaN")]
