"""The inputs in force for an entity on a day, with their dates and the files that they came from."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from sqlalchemy import Row

from monitor.inputs.kinds import Kind
from monitor.measures.family import computed_families
from monitor.quality.believed import Believed
from monitor.quality.sheets import behind_figures
from monitor.quality.status import BALANCE_SHEET_LIFE_DAYS, CARRY_DAYS
from monitor.reports import queries
from monitor.reports.snapshot import Snapshot
from monitor.store.pieces import Piece, assess_piece
from monitor.text.formats import exact

_BOOK_ITEMS = ("total_assets", "book_equity", "total_liabilities", "separate_accounts")
_TOO_OLD = ", too old to use"


@dataclass(frozen=True)
class CitedInput:
    what: str
    value: str
    dated: str
    file: str | None


def read_sources(snapshot: Snapshot, code: str) -> list[CitedInput]:
    """List an entity's inputs as they were loaded, before any conversion. A total has none of its own."""
    if code not in snapshot.directory.entities:
        return []
    settings, day = snapshot.settings, snapshot.day
    own_currency = snapshot.directory.entities[code].currency or snapshot.currency
    latest = partial(queries.latest_inputs, snapshot.connection, day=day)
    prices = latest(Kind.PRICES, code, count=2)
    caps = latest(Kind.MARKET_CAPS, code)
    believed = assess_piece(snapshot.connection, settings, Piece(day, day, day), snapshot.calendar)
    sheets = _sheet_in_force(snapshot, believed, code)
    set_aside = believed.caps_set_aside.get(code, {}).get(pd.Timestamp(day))
    cap_note = ", set aside" if set_aside else ""
    sources = [
        *(_source(snapshot, what, row) for what, row in zip(("Share price", "Price before"), prices, strict=False)),
        *(_source(snapshot, "Market cap", row, f"{row.currency or own_currency} m", cap_note) for row in caps),
        *(source for sheet in sheets for source in _book_sources(snapshot, sheet)),
        *(_source(snapshot, "CDS spread", row, "bp") for row in latest(Kind.CDS, code)),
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


def _sheet_in_force(snapshot: Snapshot, believed: Believed, code: str) -> list[Any]:
    """Return the one sheet that the day's figures use, with its file, or none."""
    sheets = behind_figures(believed.sheets)
    used = sheets[(sheets["entity"] == code) & (sheets["known_on"] <= pd.Timestamp(snapshot.day))].tail(1)
    files = queries.read_sheet_files(snapshot.connection, code)
    return list(used.merge(files, on=["period_end", "published_on"]).itertuples())


def _source(snapshot: Snapshot, what: str, row: Row, unit: str = "", note: str = "") -> CitedInput:
    if (snapshot.day - row.date).days > CARRY_DAYS:
        note = _TOO_OLD
    return CitedInput(f"{what}, {unit}" if unit else what, exact(row.value), f"{row.date}{note}", row.file)


def _book_sources(snapshot: Snapshot, sheet: Any) -> Iterator[CitedInput]:
    known = "published" if pd.notna(sheet.published_on) else "counts from"
    dated = f"{sheet.period_end.date()}, {known} {sheet.known_on.date()}"
    if (snapshot.day - sheet.known_on.date()).days > BALANCE_SHEET_LIFE_DAYS:
        dated += _TOO_OLD
    file = sheet.file if pd.notna(sheet.file) else None
    for item in _BOOK_ITEMS:
        if abs(value := getattr(sheet, item)) > 0:
            yield CitedInput(f"{item.replace('_', ' ').capitalize()}, {sheet.currency} m", exact(value), dated, file)
