"""The inputs in force for an entity on a day, with their dates and the files that they came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from sqlalchemy import Row

from monitor.inputs.kinds import Kind
from monitor.measures.family import computed_families
from monitor.quality.status import BALANCE_SHEET_LIFE_DAYS, CARRY_DAYS
from monitor.reports import queries
from monitor.reports.snapshot import Snapshot
from monitor.text.formats import exact

_TOO_OLD = ", too old to use"


@dataclass(frozen=True)
class CitedInput:
    what: str
    value: str
    dated: str
    file: str | None


def read_sources(snapshot: Snapshot, code: str) -> list[CitedInput]:
    """Values are as they were loaded, before any conversion. A total has no inputs of its own."""
    if code not in snapshot.directory.entities:
        return []
    settings = snapshot.settings
    own_currency = snapshot.directory.entities[code].currency or snapshot.currency
    latest = partial(queries.latest_inputs, snapshot.connection, day=snapshot.day)
    prices, caps, spreads = latest(Kind.PRICES, code, count=2), latest(Kind.MARKET_CAPS, code), latest(Kind.CDS, code)
    sheets = queries.sheet_in_force(snapshot.connection, code, snapshot.day, settings.models.publication_lag_days)
    sources = [
        *(_source(snapshot, what, row) for what, row in zip(("Share price", "Price before"), prices, strict=False)),
        *(_source(snapshot, "Market cap", row, f"{row.currency or own_currency} m") for row in caps),
        *(source for sheet in sheets for source in _book_sources(snapshot, sheet, sheet.currency or own_currency)),
        *(_source(snapshot, "CDS spread", row, "bp") for row in spreads),
    ]
    if foreign := {row.currency or own_currency for row in caps + sheets} - {snapshot.currency}:
        for currency in sorted({*foreign, snapshot.currency} - {"EUR"}):
            sources += [_source(snapshot, f"{currency} per euro", row) for row in latest(Kind.FX, currency)]
    for what, name in (("Market", settings.system.market), ("System index", settings.system.index)):
        if prices and name and (index := snapshot.directory.find(name)):
            sources += [_source(snapshot, f"{what} ({name})", row) for row in latest(Kind.PRICES, index)]
    for name in _series_behind(snapshot, code):
        sources += [_source(snapshot, f"Series {name}", row) for row in latest(Kind.SERIES, name)]
    return sources


def _series_behind(snapshot: Snapshot, code: str) -> list[str]:
    families = [
        each for each in computed_families().values() if any(code in snapshot.values(own.key) for own in each.measures)
    ]
    specs = [spec for family in families for spec in family.series(snapshot.settings)]
    return list(dict.fromkeys(name for spec in specs for name in (spec.series, spec.minus) if name))


def _source(snapshot: Snapshot, what: str, row: Row, unit: str = "") -> CitedInput:
    stale = (snapshot.day - row.date).days > CARRY_DAYS
    return CitedInput(f"{what}, {unit}" if unit else what, exact(row.value), f"{row.date}{_TOO_OLD * stale}", row.file)


def _book_sources(snapshot: Snapshot, sheet: Row, currency: str) -> Iterator[CitedInput]:
    stale = (snapshot.day - sheet.known_on).days > BALANCE_SHEET_LIFE_DAYS
    known = "published" if sheet.published_on else "counts from"
    dated = f"{sheet.period_end}, {known} {sheet.known_on}{_TOO_OLD * stale}"
    for item in queries.BOOK_ITEMS:
        if value := getattr(sheet, item):
            yield CitedInput(f"{item.replace('_', ' ').capitalize()}, {currency} m", exact(value), dated, sheet.file)
