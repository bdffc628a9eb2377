"""Stores a file of splits, as the rulings that `monitor issues split` makes one at a time."""

import datetime as dt
from collections.abc import Mapping

from monitor.ingest import queries
from monitor.ingest.reading.table import InputTable
from monitor.ingest.report import Counts
from monitor.ingest.storing.change import Change, same
from monitor.ingest.storing.names import resolve_entities
from monitor.ingest.storing.rows import Row, rows_of
from monitor.inputs.kinds import Kind


def store_splits(change: Change, table: InputTable) -> Counts:
    """Merge a table of splits into the stored ones, and count what became of its rows."""
    ratios = distinct_splits(table, resolve_entities(change, table))
    stored = queries.read_split_ratios(change)
    new = changed = 0
    for (code, day), ratio in ratios.items():
        old = stored.get((code, day))
        if same(old, ratio):
            continue
        queries.save_ruling(change, code, Kind.PRICES, day, ratio)
        if old is None:
            new += 1
        else:
            changed += 1
            change.revise(Kind.SPLITS, code, day, {"ratio": old}, {"ratio": ratio}, "corrected")
    return Counts(new, changed, len(ratios) - new - changed, skipped=len(table.frame) - len(ratios))


def distinct_splits(table: InputTable, codes: Mapping[str, str]) -> dict[tuple[str, dt.date], float]:
    """Return the ratios by code and date, for the names that have `codes`. Refuse two ratios for one day."""
    seen: dict[tuple[str, dt.date], Row] = {}
    for row in rows_of(table.frame):
        if row["entity"] in codes:
            first = seen.setdefault((codes[row["entity"]], row["date"]), row)
            if not same(first["ratio"], row["ratio"]):
                raise table.error(row["line"], f"row {first['line']} gives {row['entity']} another ratio for that day.")
    return {key: row["ratio"] for key, row in seen.items()}
