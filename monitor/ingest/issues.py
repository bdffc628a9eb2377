"""A problem with an input, as `risk.data_issues` lists it."""

import datetime as dt
from dataclasses import dataclass

from monitor.inputs.kinds import Kind

# Kinds of issue that keep a value out.
CONFLICTING_DUPLICATE = "conflicting_duplicate"
FUTURE_DATE = "future_date"
UNIT_CHANGE = "unit_change"
EXCLUDED = "excluded"
UNKNOWN_ENTITY = "unknown_entity"
# Records an event at a load, so the checks can't find it again in the stored values.
READJUSTED = "readjusted"

NOUNS = {
    Kind.PRICES: "price",
    Kind.MARKET_CAPS: "market cap",
    Kind.CDS: "spread",
    Kind.SERIES: "value",
    Kind.FX: "rate",
    Kind.BALANCE_SHEETS: "balance sheet",
    Kind.INTERVENTIONS: "intervention",
    Kind.EVENTS: "event",
}


@dataclass(frozen=True)
class Issue:
    """`entity` is a code, a series or a currency. Only a spell has an `end_date`."""

    input: Kind
    entity: str
    date: dt.date
    kind: str
    detail: str
    end_date: dt.date | None = None
