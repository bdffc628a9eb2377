"""The inputs in force for an entity on a day, with their dates and the files that they came from."""

from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import Row, text

from monitor.alerts.signals import entity_names
from monitor.measures.status import BALANCE_SHEET_LIFE_DAYS, CARRY_DAYS
from monitor.reports.snapshot import Snapshot

_TOO_OLD = ", too old to use"
_BOOK_ITEMS = ("total_assets", "book_equity", "total_liabilities", "separate_accounts")
_ON_TRADING_DAY = "AND date IN (SELECT date FROM store.days)"


@dataclass(frozen=True)
class Source:
    what: str
    value: str
    dated: str
    file: str | None


def read_sources(snapshot: Snapshot, code: str) -> list[Source]:
    """Values are as they were loaded, before any conversion. A total has no inputs of its own."""
    if code not in snapshot.directory.entities:
        return []
    settings = snapshot.settings
    own_currency = snapshot.directory.entities[code].currency or snapshot.currency
    prices = _latest(snapshot, "prices", "price", f"entity = :key AND price > 0 {_ON_TRADING_DAY}", code, count=2)
    caps = _latest(snapshot, "market_caps", "market_cap", "entity = :key AND market_cap > 0", code)
    spreads = _latest(snapshot, "cds", "spread", f"entity = :key AND spread > 0 {_ON_TRADING_DAY}", code)
    sheets = _sheet_in_force(snapshot, code)
    sources = [
        *(_source(snapshot, what, row) for what, row in zip(("Share price", "Price before"), prices, strict=False)),
        *(_source(snapshot, "Market cap", row, f"{row.currency or own_currency} m") for row in caps),
        *(source for sheet in sheets for source in _book_sources(snapshot, sheet, sheet.currency or own_currency)),
        *(_source(snapshot, "CDS spread", row, "bp") for row in spreads),
    ]
    if foreign := {row.currency or own_currency for row in caps + sheets} - {snapshot.currency}:
        for currency in sorted({*foreign, snapshot.currency} - {"EUR"}):
            rates = _latest(snapshot, "fx", "rate", "currency = :key", currency)
            sources += [_source(snapshot, f"{currency} per euro", row) for row in rates]
    names = entity_names(snapshot.connection)
    for what, name in (("Market", settings.system.market), ("System index", settings.system.index)):
        if prices and name and name.casefold() in names:
            levels = _latest(snapshot, "prices", "price", f"entity = :key {_ON_TRADING_DAY}", names[name.casefold()])
            sources += [_source(snapshot, f"{what} ({name})", row) for row in levels]
    return sources + list(_series_sources(snapshot, code))


def _series_sources(snapshot: Snapshot, code: str) -> Iterator[Source]:
    settings = snapshot.settings
    by_measure = {
        "var_qr": settings.quantile.state_variables,
        "pd": [settings.dip.rate],
        "cds_var": [settings.sovereign.rate],
    }
    specs = [spec for key, specs in by_measure.items() if code in snapshot.values(key) for spec in specs if spec]
    for name in dict.fromkeys(name for spec in specs for name in (spec.series, spec.minus) if name):
        for row in _latest(snapshot, "series", "value", "lower(series) = lower(:key)", name):
            yield _source(snapshot, f"Series {name}", row)


def _latest(snapshot: Snapshot, table: str, column: str, which: str, key: str, count: int = 1) -> list[Row]:
    currency = "currency" if table == "market_caps" else "NULL AS currency"
    query = f"""SELECT date, {column} AS value, {currency}, (SELECT file FROM store.loads WHERE id = load_id)
                FROM store.{table} WHERE {which} AND date <= :day ORDER BY date DESC LIMIT {count}"""
    return list(snapshot.connection.execute(text(query), {"key": key, "day": snapshot.day}))


def _sheet_in_force(snapshot: Snapshot, code: str) -> list[Row]:
    query = f"""SELECT period_end, published_on, known_on, currency, {", ".join(_BOOK_ITEMS)},
                       (SELECT file FROM store.loads WHERE id = load_id)
                FROM store.balance_sheets,
                     LATERAL (SELECT coalesce(published_on, period_end + :lag) AS known_on) AS known
                WHERE entity = :code AND total_assets > 0 AND known_on <= :day
                ORDER BY period_end DESC, known_on DESC, published_on DESC NULLS LAST LIMIT 1"""
    values = {"code": code, "day": snapshot.day, "lag": snapshot.settings.models.publication_lag_days}
    return list(snapshot.connection.execute(text(query), values))


def _source(snapshot: Snapshot, what: str, row: Row, unit: str = "") -> Source:
    stale = (snapshot.day - row.date).days > CARRY_DAYS
    return Source(f"{what}, {unit}" if unit else what, f"{row.value:,.10g}", f"{row.date}{_TOO_OLD * stale}", row.file)


def _book_sources(snapshot: Snapshot, sheet: Row, currency: str) -> Iterator[Source]:
    stale = (snapshot.day - sheet.known_on).days > BALANCE_SHEET_LIFE_DAYS
    known = "published" if sheet.published_on else "counts from"
    dated = f"{sheet.period_end}, {known} {sheet.known_on}{_TOO_OLD * stale}"
    for item in _BOOK_ITEMS:
        if value := getattr(sheet, item):
            yield Source(f"{item.replace('_', ' ').capitalize()}, {currency} m", f"{value:,.10g}", dated, sheet.file)
