"""Stores indicators. A row is that of a firm, an indicator, a date and a date of publication."""

from collections.abc import Iterable, Mapping

from monitor.ingest import queries
from monitor.ingest.reading.table import InputTable
from monitor.ingest.report import Counts
from monitor.ingest.storing.change import Cause, Change, same
from monitor.ingest.storing.names import match_series, resolve_entities
from monitor.ingest.storing.rows import Row, rows_of
from monitor.ingest.storing.withheld import ReviewState, Withheld
from monitor.inputs.kinds import Kind

FIELDS = ("indicator", "value", "published_on")
_KIND = Kind.INDICATORS


def store_indicators(change: Change, table: InputTable) -> Counts:
    """Merge a table of indicators into the stored ones, and count what became of its values."""
    codes = resolve_entities(change, table)
    offered = distinct_indicators(table, codes, queries.indicator_names(change))
    since = min((row["date"] for row in offered), default=change.today)
    stored = {_key(row): row for row in queries.indicators_of(change, list(codes.values()), since)}
    first_filings = {key[:3]: row for key, row in stored.items()}
    withheld = [row for row in queries.withheld_between(change, ReviewState.EXCLUDED, since) if row.input is _KIND]
    excluded = {_key(row): row["value"] for row in map(_as_row, withheld)}
    computed_through = queries.computed_through(change)
    new, changed, unchanged = [], [], 0
    for row in offered:
        old = stored.get(_key(row))
        if same(excluded.get(_key(row)), row["value"]):
            continue
        if old and same(old["value"], row["value"]):
            unchanged += 1
        elif old:
            changed.append({**old, "value": row["value"], "load_id": None})
            _revise(change, old, row, "corrected")
        else:
            new.append(row)
            if earlier := first_filings.get(_key(row)[:3]):
                _revise(change, earlier, row, "restated")
            elif (row["published_on"] or row["date"]) <= computed_through:
                _revise(change, None, row, "late")
    queries.insert_rows(change, _KIND, ("entity", "date", *FIELDS), new)
    queries.update_rows(change, _KIND, ("id",), FIELDS, changed)
    return Counts(len(new), len(changed), unchanged, skipped=len(table.frame) - len(new) - len(changed) - unchanged)


def distinct_indicators(table: InputTable, codes: Mapping[str, str], known: Iterable[str] = ()) -> list[Row]:
    """Return the rows of the names that have `codes`, with each indicator spelt as it first came. Refuse a conflict."""
    spellings = match_series(known, table.frame["indicator"].unique())
    seen: dict[tuple[object, ...], Row] = {}
    for row in rows_of(table.frame):
        if row["entity"] in codes:
            row |= {"entity": codes[row["entity"]], "indicator": spellings[row["indicator"]]}
            first = seen.setdefault(_key(row), row)
            if not same(first["value"], row["value"]):
                cause = f"row {first['line']} gives another {row['indicator']} of {row['entity']} for {row['date']}."
                raise table.error(row["line"], f"{cause} A restatement needs a later published_on.")
    return list(seen.values())


def put_in_force(change: Change, rows: list[Withheld]) -> None:
    """Store again the values that were excluded, in place of any that have come since."""
    accepted = [_as_row(row) for row in rows]
    since = min(row.date for row in rows)
    stored = {_key(row): row for row in queries.indicators_of(change, [row.entity for row in rows], since)}
    for row in accepted:
        _revise(change, stored.get(_key(row)), row, "accepted")
    replacing = [{**row, "id": stored[_key(row)]["id"]} for row in accepted if _key(row) in stored]
    queries.update_rows(change, _KIND, ("id",), FIELDS, replacing)
    queries.insert_rows(
        change, _KIND, ("entity", "date", *FIELDS), [row for row in accepted if _key(row) not in stored]
    )


def _as_row(row: Withheld) -> Row:
    return {"entity": row.entity, "date": row.date, **row.record, "load_id": row.load_id}


def _key(row: Row) -> tuple[object, ...]:
    return row["entity"], row["indicator"], row["date"], row["published_on"]


def _revise(change: Change, old: Row | None, new: Row, cause: Cause) -> None:
    name = new["indicator"]
    change.revise(_KIND, new["entity"], new["date"], {name: old and old["value"]}, {name: new["value"]}, cause)
