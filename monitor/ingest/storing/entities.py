"""Stores an entities file. A column that the file lacks is left as it is, and an empty cell clears its field."""

import datetime as dt

from monitor.ingest.kinds import ENTITY_KINDS, Kind
from monitor.ingest.reading.table import Table
from monitor.ingest.report import Counts
from monitor.ingest.storing.change import Change, same_rows
from monitor.ingest.storing.names import Registry, check_not_reserved, fold
from monitor.ingest.storing.rows import Row, insert_rows, pick, rows_of, select_rows, update_rows

FIELDS = ("name", "kind", "country", "currency", "group", "aliases", "capital_ratio", "exit_date")
_BLANK: Row = {**dict.fromkeys(FIELDS), "kind": "bank", "aliases": [], "declared": False}
# What, beside the entity, makes two rows of an input the same row.
_ROW_KEYS = {
    Kind.BALANCE_SHEETS: ("period_end", "published_on"),
    Kind.INTERVENTIONS: ("date", "kind", "amount"),
}


def store_entities(change: Change, table: Table) -> Counts:
    rows = _distinct(table)
    repeats = len(table.frame) - len(rows)
    stored = {fold(row["code"]): row for row in select_rows(change, "SELECT * FROM store.entities")}
    if table.implied:
        rows = _implied_fields(change, rows, stored)
    merged, new, changed = dict(stored), [], []
    for row in rows:
        check_not_reserved(row["code"], table, row["line"])
        old = stored.get(fold(row["code"]))
        given = {field: row[field] for field in FIELDS if field in row and (field != "kind" or row[field])}
        state = {**(old or _BLANK), **given, "code": old["code"] if old else row["code"], "load_id": None}
        state["declared"] = state["declared"] or not table.implied
        if old and not old["declared"] and not table.implied and old["code"] != row["code"]:
            _respell(change, old["code"], row["code"])
            state["code"] = row["code"]
        merged[fold(row["code"])] = state
        if old is None:
            new.append(state)
        elif not same_rows(pick(old, (*FIELDS, "declared")), pick(state, (*FIELDS, "declared"))):
            changed.append(state)
            change.revise(Kind.ENTITIES, state["code"], None, pick(old, FIELDS), pick(state, FIELDS), "corrected")
            if old["currency"] != state["currency"]:
                _recheck(change, state["code"])
    absorbed = _check_aliases(table, rows, merged)
    insert_rows(change, Kind.ENTITIES, ("code", *FIELDS, "declared"), new)
    update_rows(change, Kind.ENTITIES, ("code",), (*FIELDS, "declared"), changed)
    for alias, code in absorbed.items():
        _absorb(change, alias, code)
    return Counts(len(new), len(changed), len(rows) - len(new) - len(changed), skipped=repeats)


def _distinct(table: Table) -> list[Row]:
    seen: dict[str, Row] = {}
    for row in rows_of(table.frame):
        first = seen.setdefault(fold(row["code"]), row)
        if not same_rows(pick(first, FIELDS), pick(row, FIELDS)):
            raise table.error(row["line"], f"{row['code']} is also in row {first['line']}, with other details.")
    return list(seen.values())


def _implied_fields(change: Change, rows: list[Row], stored: dict[str, Row]) -> list[Row]:
    """A workbook can't add a firm to a closed list, nor overrule what an entities file has said."""
    registry = Registry(change)
    kept = []
    for row in rows:
        code = registry.find(row["code"])
        if code is None and registry.closed and row["kind"] != "index":
            continue
        old = stored[fold(code)] if code else _BLANK
        given = {field: row[field] for field in ("kind", "group") if row.get(field)}
        if old["declared"] and old["group"]:
            given.pop("group", None)
        kept.append({"code": code or row["code"], "line": row["line"], **given})
    return kept


def _check_aliases(table: Table, rows: list[Row], entities: dict[str, Row]) -> dict[str, str]:
    """Refuses a spelling with two meanings. Gives the entities made from data whose code is now another's alias."""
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
    """The entities file decides the letter case of a code that data brought first."""
    placeholder = f"\N{OBJECT REPLACEMENT CHARACTER}{old}"
    copied = ", ".join(f'"{field}"' for field in FIELDS)
    # Two spellings of one code can't exist at once, so the rows go by way of a third.
    for source, target in ((old, placeholder), (placeholder, new)):
        change.execute(
            f"INSERT INTO store.entities (code, {copied}) SELECT %s, {copied} FROM store.entities WHERE code = %s",
            *(target, source),
        )
        _move_inputs(change, source, target)
    _recheck(change, new)


def _absorb(change: Change, alias: str, code: str) -> None:
    dropped = _move_inputs(change, alias, code)
    _recheck(change, code)
    change.revise(Kind.ENTITIES, code, None, {"code": alias}, {"code": code}, "corrected")
    overlap = f" For {dropped:,} of them {code} had its own, which stay." if dropped else ""
    change.notes.append(f"Moved the values loaded under {alias} to {code}, whose alias that now is.{overlap}")


def _move_inputs(change: Change, source: str, target: str) -> int:
    """Moves all that is stored under one code to another. Gives the number of rows that the target already had."""
    dropped = 0
    for kind in ENTITY_KINDS:
        key = _ROW_KEYS.get(kind, ("date",))
        same_row = " AND ".join(f"own.{column} IS NOT DISTINCT FROM moved.{column}" for column in key[1:]) or "true"
        dropped += change.execute(
            f"""DELETE FROM store.{kind} AS moved USING store.{kind} AS own
                WHERE moved.entity = %s AND own.entity = %s AND own.{key[0]} = moved.{key[0]} AND {same_row}""",
            *(source, target),
        ).rowcount
        change.execute(f"UPDATE store.{kind} SET entity = %s WHERE entity = %s", target, source)
    kinds = [kind.value for kind in ENTITY_KINDS]
    for table in ("withheld", "input_issues"):
        change.execute(
            f"UPDATE store.{table} SET entity = %s WHERE entity = %s AND input = ANY(%s)", target, source, kinds
        )
    change.execute("DELETE FROM store.entities WHERE code = %s", source)
    return dropped


def _recheck(change: Change, code: str) -> None:
    for kind in ENTITY_KINDS:
        change.touch(kind, code, dt.date.min)
