"""The list of firms: how long each has been quoted, and what became of those that are not any more."""

import datetime as dt
from dataclasses import dataclass
from statistics import median

from sqlalchemy import Connection

from monitor.ingest import queries
from monitor.inputs.entities import NOT_FIRMS, Entity
from monitor.quality.renamings import STARTS_WITHIN, Listing, likely_new_code
from monitor.quality.status import CARRY_DAYS
from monitor.store.lookups import last_input_day, read_directory, read_last_days, read_stopped

# A vendor's count is often wrong for a day at either end, so the median of this long is taken.
_EDGE = dt.timedelta(days=7)


@dataclass(frozen=True)
class RosterRow:
    """A row of `monitor entities list`."""

    code: str
    name: str | None
    first_price: dt.date | None
    last_price: dt.date | None
    exit_date: dt.date | None
    exit_reason: str | None
    successor: str | None
    likely_new_code: str | None


def read_roster(connection: Connection, gone_only: bool = False) -> list[RosterRow]:
    """List the firms, or only those that have stopped trading and have no exit date."""
    firms = {code: each for code, each in read_directory(connection).entities.items() if each.kind not in NOT_FIRMS}
    spans = {code: span for code, span in queries.read_price_spans(connection).items() if code in firms}
    exits, stopped = read_last_days(connection), read_stopped(connection, dt.date.max)
    latest = last_input_day(connection, "prices") or dt.date.max
    rows = []
    for code, firm in firms.items():
        if gone_only and code not in stopped:
            continue
        first, last = spans.get(code, (None, None))
        new_code = None
        if last and code not in exits and (latest - last).days > CARRY_DAYS:
            soonest, last_chance = (last + offset for offset in STARTS_WITHIN)
            starts = {
                other: span[0] for other, span in spans.items() if soonest <= span[0] <= last_chance and span[1] > last
            }
            newcomers = [_listing(connection, firms[other], start, at_end=False) for other, start in starts.items()]
            new_code = likely_new_code(_listing(connection, firm, last, at_end=True), newcomers)
        rows.append(
            RosterRow(code, firm.name, first, last, exits.get(code), firm.exit_reason, firm.successor, new_code)
        )
    return rows


def _listing(connection: Connection, firm: Entity, day: dt.date, *, at_end: bool) -> Listing:
    rows = queries.read_prices_and_counts(connection, firm.code, day - _EDGE, day + _EDGE)
    counts = [row.shares for row in rows if row.shares]
    return Listing(firm.code, firm.name, rows[-1 if at_end else 0].price, median(counts) if counts else None)
