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
    """Merge a table of balance sheets into the stored ones, and count what became of its rows."""
    codes = resolve_entities(change, table)
    with _merging(change, sorted(set(codes.values()))) as merger:
        return merger.offer_table(table, codes)


def screen_again(change: Change, code: str) -> None:
    """Let in an entity's held balance sheets that now fit their neighbours."""
    with _merging(change, [code]) as merger:
        merger.offer(code, [], None)


def put_in_force(change: Change, rows: list[Withheld]) -> None:
    """Store withheld balance sheets that a person has accepted."""
    with _merging(change, sorted({row.entity for row in rows})) as merger:
        for row in rows:
            merger.file(row_of(row), "accepted")


@contextmanager
def _merging(change: Change, codes: list[str]) -> Iterator[SheetMerger]:
    """Yield a merger of some entities' stored balance sheets, and write what was done to them at the end."""
    merger = SheetMerger(
        change,
        queries.default_currencies(change),
        queries.balance_sheets_of(change, codes),
        queries.withheld_since(change, KIND, dict.fromkeys(codes, dt.date.min)),
        queries.computed_through(change),
    )
    yield merger
    written = merger.written.values()
    queries.update_rows(change, KIND, ["id"], FIELDS, [row for row in written if "id" in row])
    queries.insert_rows(change, KIND, ["entity", "period_end", *FIELDS], [row for row in written if "id" not in row])
    queries.replace_withheld(change, merger.superseded, merger.held)
