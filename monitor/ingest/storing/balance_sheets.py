"""Stores balance sheets."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager

from monitor.ingest import queries
from monitor.ingest.reading.table import InputTable
from monitor.ingest.report import Counts
from monitor.ingest.storing.change import Change
from monitor.ingest.storing.filings import FIELDS
from monitor.ingest.storing.merge_sheets import KIND, SheetMerger, row_of
from monitor.ingest.storing.names import resolve_entities
from monitor.ingest.storing.withheld import Withheld


def store_balance_sheets(change: Change, table: InputTable) -> Counts:
    codes = resolve_entities(change, table)
    with _stored_books(change, sorted(set(codes.values()))) as books:
        return books.offer_table(table, codes)


def screen_again(change: Change, code: str) -> None:
    with _stored_books(change, [code]) as books:
        books.offer(code, [], None)


def put_in_force(change: Change, rows: list[Withheld]) -> None:
    with _stored_books(change, sorted({row.entity for row in rows})) as books:
        for row in rows:
            books.file(row_of(row), "accepted")


@contextmanager
def _stored_books(change: Change, codes: list[str]) -> Iterator[SheetMerger]:
    """The balance sheets of some entities. What is done to them is written together at the end."""
    books = SheetMerger(
        change,
        queries.default_currencies(change),
        queries.balance_sheets_of(change, codes),
        queries.withheld_since(change, KIND, dict.fromkeys(codes, dt.date.min)),
        queries.computed_through(change),
    )
    yield books
    written = books.written.values()
    queries.update_rows(change, KIND, ["id"], FIELDS, [row for row in written if "id" in row])
    queries.insert_rows(change, KIND, ["entity", "period_end", *FIELDS], [row for row in written if "id" not in row])
    queries.replace_withheld(change, books.superseded, books.held)
