"""Stores an entities file. A column that the file lacks is left as it is, and an empty cell clears its field."""

import datetime as dt

from monitor.ingest import queries
from monitor.ingest.reading.table import InputTable
from monitor.ingest.report import Counts
from monitor.ingest.storing.change import Change, same_in
from monitor.ingest.storing.entity_changes import EXIT_FIELDS, completed_changes, one_row_for_each, store_changes
from monitor.ingest.storing.names import check_not_reserved, is_closed
from monitor.ingest.storing.rows import Row, pick, rows_of
from monitor.inputs.entities import DATED_FIELDS, Directory, fold
from monitor.inputs.kinds import ENTITY_KINDS, Kind

FIELDS = ("name", "kind", "country", "currency", "group", "aliases", "capital_ratio", *EXIT_FIELDS)
_BLANK: Row = {**dict.fromkeys(FIELDS), "kind": "bank", "aliases": [], "declared": False}


def store_entities(change: Change, table: InputTable) -> Counts:
    """Merge a table of entities into the stored ones, and count what became of its rows."""
    joins = queries.read_joins(change)
    stored = {fold(row["code"]): row for row in queries.all_rows(change, Kind.ENTITIES)}
    given = _distinct(table)
    repeats = len(table.frame) - len(given)
    given = _implied_fields(given, stored) if table.implied else _after_joins(given, joins)
    described = (key for key, row in stored.items() if row["declared"] or any(map(row.get, DATED_FIELDS)))
    rows = one_row_for_each(table, given, described)
    merged = dict(stored)
    new, changed = [], []
    for row in rows:
        old = stored.get(fold(row["code"]))
        state = {**(old or _BLANK), **_given(row, old), "code": old["code"] if old else row["code"], "load_id": None}
        joined = [join["code"] for join in joins if join["entity"] == state["code"]]
        state["aliases"] = list(dict.fromkeys([*state["aliases"], *joined]))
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
    undated = sum(not row.get("valid_from") for row in given)
    counts = Counts(len(new), len(changed), max(undated - len(new) - len(changed), 0), skipped=repeats)
    return counts + store_changes(change, given, merged)


def declared_entities(table: InputTable) -> list[Row]:
    """Return what storing the table would put into an empty store: each entity's first row, then the dated ones."""
    given = _distinct(table)
    rows = one_row_for_each(table, given, ())
    entities = {
        fold(row["code"]): {**_BLANK, **_given(row), "code": row["code"], "declared": not table.implied} for row in rows
    }
    _check_aliases(table, rows, entities)
    changes = completed_changes(given, entities)
    return [*entities.values(), *({**entities[fold(row["entity"])], **row} for row in changes)]


def _given(row: Row, old: Row | None = None) -> Row:
    """Return the fields that a row sets. An empty cell clears no kind, nor an exit that a person has recorded."""
    kept = ("kind", *(EXIT_FIELDS if old and old["exit_ruled"] else ()))
    return {field: row[field] for field in FIELDS if field in row and (field not in kept or row[field])}


def _after_joins(rows: list[Row], joins: list[Row]) -> list[Row]:
    """Read a file that still lists a joined code as a firm: that row is the older code's from the join on."""
    for join in joins:
        renamed = []
        for row in rows:
            if fold(row["code"]) == fold(join["code"]):
                since = row.get("valid_from") or join["since"]
                row = {**row, "code": join["entity"], "valid_from": since, "kind": None, "currency": None}
            elif fold(row["code"]) == fold(join["entity"]) and (row.get("exit_date") or dt.date.max) <= join["since"]:
                row = {**row, **dict.fromkeys(EXIT_FIELDS)}
            renamed.append(row)
        rows = renamed
    return rows


def _distinct(table: InputTable) -> list[Row]:
    """Return one row for each code and date. Refuse a reserved code, and a repeat with other details."""
    seen: dict[object, Row] = {}
    for row in rows_of(table.frame):
        check_not_reserved(row["code"], table, row["line"])
        first = seen.setdefault((fold(row["code"]), row.get("valid_from")), row)
        if not same_in(FIELDS, first, row):
            hint = "" if row.get("valid_from") else " If they changed on a date, give it in the column valid_from."
            raise table.error(row["line"], f"{row['code']} is also in row {first['line']}, with other details.{hint}")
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
    recheck(change, new)


def _change_currency(change: Change, code: str, old: str | None) -> None:
    """Keep an entity's stored money in its `old` currency. Money loaded before it had one takes the first given."""
    if old and (kept := queries.keep_currency(change, code, old)):
        change.notes.append(
            f"{code} has a new currency. Its {kept:,} stored amounts stay in {old}, in which they were loaded. "
            f"If {old} was a mistake, load them again with --currency."
        )
    recheck(change, code)


def _absorb(change: Change, alias: str, code: str) -> None:
    dropped = queries.move_inputs(change, alias, code)
    recheck(change, code)
    change.revise(Kind.ENTITIES, code, None, {"code": alias}, {"code": code}, "corrected")
    overlap = f" For {dropped:,} of them {code} had its own, which stay." if dropped else ""
    change.notes.append(f"Moved the values loaded under {alias} to {code}, whose alias that now is.{overlap}")


def recheck(change: Change, code: str) -> None:
    """Note that all the checks of an entity's values are out of date."""
    for kind in ENTITY_KINDS:
        change.touch(kind, code, dt.date.min)
