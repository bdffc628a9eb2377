"""Stores an entities file. A column that the file lacks is left as it is, and an empty cell clears its field."""

import datetime as dt

from monitor.ingest import queries
from monitor.ingest.reading.table import InputTable
from monitor.ingest.report import Counts
from monitor.ingest.storing.change import Change, same_in
from monitor.ingest.storing.names import check_not_reserved, is_closed
from monitor.ingest.storing.rows import Row, pick, rows_of
from monitor.inputs.entities import Directory, fold
from monitor.inputs.kinds import ENTITY_KINDS, Kind

FIELDS = ("name", "kind", "country", "currency", "group", "aliases", "capital_ratio", "exit_date")
_BLANK: Row = {**dict.fromkeys(FIELDS), "kind": "bank", "aliases": [], "declared": False}


def store_entities(change: Change, table: InputTable) -> Counts:
    """Merge a table of entities into the stored ones, and count what became of its rows."""
    rows = _distinct(table)
    repeats = len(table.frame) - len(rows)
    stored = {fold(row["code"]): row for row in queries.all_rows(change, Kind.ENTITIES)}
    if table.implied:
        rows = _implied_fields(rows, stored)
    merged = dict(stored)
    new, changed = [], []
    for row in rows:
        old = stored.get(fold(row["code"]))
        state = {**(old or _BLANK), **_given(row), "code": old["code"] if old else row["code"], "load_id": None}
        state["declared"] = state["declared"] or not table.implied
        if old and not old["declared"] and not table.implied and old["code"] != row["code"]:
            _respell(change, old["code"], row["code"])
            state["code"] = row["code"]
        merged[fold(row["code"])] = state
        if old is None:
            new.append(state)
        elif not same_in((*FIELDS, "declared"), old, state):
            changed.append(state)
            change.revise(Kind.ENTITIES, state["code"], None, pick(old, FIELDS), pick(state, FIELDS), "corrected")
            if old["currency"] != state["currency"]:
                _change_currency(change, state["code"], old["currency"])
    absorbed = _check_aliases(table, rows, merged)
    queries.insert_rows(change, Kind.ENTITIES, ("code", *FIELDS, "declared"), new)
    queries.update_rows(change, Kind.ENTITIES, ("code",), (*FIELDS, "declared"), changed)
    for alias, code in absorbed.items():
        _absorb(change, alias, code)
    return Counts(len(new), len(changed), len(rows) - len(new) - len(changed), skipped=repeats)


def declared_entities(table: InputTable) -> list[Row]:
    """Return what storing the table would put into an empty store."""
    rows = _distinct(table)
    entities = {
        fold(row["code"]): {**_BLANK, **_given(row), "code": row["code"], "declared": not table.implied} for row in rows
    }
    _check_aliases(table, rows, entities)
    return list(entities.values())


def _given(row: Row) -> Row:
    """Return the fields that a row sets. An empty kind sets nothing, as every entity has one."""
    return {field: row[field] for field in FIELDS if field in row and (field != "kind" or row[field])}


def _distinct(table: InputTable) -> list[Row]:
    """Return one row for each code. Refuse a reserved code, and a repeat with other details."""
    seen: dict[str, Row] = {}
    for row in rows_of(table.frame):
        check_not_reserved(row["code"], table, row["line"])
        first = seen.setdefault(fold(row["code"]), row)
        if not same_in(FIELDS, first, row):
            raise table.error(row["line"], f"{row['code']} is also in row {first['line']}, with other details.")
    return list(seen.values())


def _implied_fields(rows: list[Row], stored: dict[str, Row]) -> list[Row]:
    """Keep what a workbook may say: it can't add a firm to a closed list, nor overrule an entities file."""
    directory = Directory(stored.values())
    closed = is_closed(directory)
    kept = []
    for row in rows:
        code = directory.by_code_or_alias(row["code"])
        if code is None and closed and row["kind"] != "index":
            continue
        old = stored[fold(code)] if code else _BLANK
        given = {field: row[field] for field in ("kind", "group") if row.get(field)}
        if old["declared"] and old["group"]:
            given.pop("group", None)
        kept.append({"code": code or row["code"], "line": row["line"], **given})
    return kept


def _check_aliases(table: InputTable, rows: list[Row], entities: dict[str, Row]) -> dict[str, str]:
    """Refuse a spelling with two meanings. Map each code made from data that is now an alias to the alias's owner."""
    lines = {fold(row["code"]): row["line"] for row in rows}
    owners = dict(entities)
    absorbed = {}
    for key, entity in entities.items():
        for alias in entity["aliases"]:
            other = owners.get(fold(alias), entity)
            if other is not entity and other["declared"]:
                line = lines.get(key) or lines[fold(other["code"])]
                raise table.error(line, f"{alias} would mean both {entity['code']} and {other['code']}.")
            if other is not entity:
                absorbed[other["code"]] = entity["code"]
            owners[fold(alias)] = entity
    return absorbed


def _respell(change: Change, old: str, new: str) -> None:
    """Give a code that data brought first the letter case of the entities file."""
    placeholder = f"\N{OBJECT REPLACEMENT CHARACTER}{old}"
    # Two spellings of one code can't exist at once, so the rows go by way of a third.
    for source, target in ((old, placeholder), (placeholder, new)):
        queries.copy_entity(change, source, target, FIELDS)
        queries.move_inputs(change, source, target)
    _recheck(change, new)


def _change_currency(change: Change, code: str, old: str | None) -> None:
    """Keep an entity's stored money in its `old` currency. Money loaded before it had one takes the first given."""
    if old and (kept := queries.keep_currency(change, code, old)):
        change.notes.append(
            f"{code} has a new currency. Its {kept:,} stored amounts stay in {old}, in which they were loaded. "
            f"If {old} was a mistake, load them again with --currency."
        )
    _recheck(change, code)


def _absorb(change: Change, alias: str, code: str) -> None:
    dropped = queries.move_inputs(change, alias, code)
    _recheck(change, code)
    change.revise(Kind.ENTITIES, code, None, {"code": alias}, {"code": code}, "corrected")
    overlap = f" For {dropped:,} of them {code} had its own, which stay." if dropped else ""
    change.notes.append(f"Moved the values loaded under {alias} to {code}, whose alias that now is.{overlap}")


def _recheck(change: Change, code: str) -> None:
    for kind in ENTITY_KINDS:
        change.touch(kind, code, dt.date.min)
