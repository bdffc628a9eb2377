"""The further rows of an entities file, which give a name, country, group and capital ratio from a date on."""

from collections.abc import Iterable, Mapping

from monitor.ingest import queries
from monitor.ingest.reading.table import InputTable
from monitor.ingest.report import Counts
from monitor.ingest.storing.change import Change, same_in
from monitor.ingest.storing.rows import Row, pick
from monitor.inputs.entities import DATED_FIELDS, fold
from monitor.inputs.kinds import Kind

EXIT_FIELDS = ("exit_date", "exit_reason", "successor")
_TABLE = "entity_changes"
_KEY = ("entity", "valid_from")


def one_row_for_each(table: InputTable, rows: list[Row], described: Iterable[str]) -> list[Row]:
    """Gather each code's rows into its first, with the fields that have no date from whichever row gives them.

    A code that has only dated rows starts as its earliest says, unless it is among those `described` before.
    """
    described = set(described)
    firsts = {fold(row["code"]): dict(row) for row in rows if not row.get("valid_from")}
    for row in sorted((row for row in rows if row.get("valid_from")), key=lambda row: row["valid_from"]):
        key = fold(row["code"])
        start = ("code", "line", *(() if key in described else DATED_FIELDS))
        first = firsts.setdefault(key, {field: row[field] for field in start if field in row})
        if row.get("aliases"):
            first["aliases"] = list(dict.fromkeys([*first.get("aliases", ()), *row["aliases"]]))
        for field in ("kind", "currency", *EXIT_FIELDS):
            if row.get(field) and first.get(field) not in (None, row[field]):
                cause = (
                    f"{row['code']} has another {field} in row {first['line']}, and an entity has one for all dates."
                )
                raise table.error(row["line"], cause)
            if row.get(field):
                first[field] = row[field]
    return list(firsts.values())


def completed_changes(rows: Iterable[Row], entities: Mapping[str, Row], stored: Iterable[Row] = ()) -> list[Row]:
    """Return the dated ones among `rows`, with what held before in place of a missing column or an empty name."""
    known = {(row["entity"], row["valid_from"]): row for row in stored}
    completed = []
    for row in sorted((row for row in rows if row.get("valid_from")), key=lambda row: row["valid_from"]):
        entity = entities[fold(row["code"])]
        key = entity["code"], row["valid_from"]
        earlier = [each for each in known if each[0] == key[0] and each <= key]
        state = pick(known[max(earlier)] if earlier else entity, DATED_FIELDS)
        state |= {field: row[field] for field in DATED_FIELDS if field in row and (row[field] or field != "name")}
        known[key] = {"entity": key[0], "valid_from": key[1], **state}
        completed.append(known[key])
    return list({(row["entity"], row["valid_from"]): row for row in completed}.values())


def store_changes(change: Change, rows: Iterable[Row], entities: Mapping[str, Row]) -> Counts:
    """Merge the dated ones among `rows` into those stored, and count them. `entities` are by their folded codes."""
    stored = {(row["entity"], row["valid_from"]): row for row in queries.all_rows(change, _TABLE)}
    given = completed_changes(rows, entities, stored.values())
    new, changed = [], []
    for row in given:
        if (old := stored.get((row["entity"], row["valid_from"]))) is None:
            new.append(row)
        elif not same_in(DATED_FIELDS, old, row):
            changed.append(row)
            before, after = pick(old, DATED_FIELDS), pick(row, DATED_FIELDS)
            change.revise(Kind.ENTITIES, row["entity"], row["valid_from"], before, after, "corrected")
    queries.insert_rows(change, _TABLE, (*_KEY, *DATED_FIELDS), new)
    queries.update_rows(change, _TABLE, _KEY, DATED_FIELDS, changed)
    return Counts(len(new), len(changed), len(given) - len(new) - len(changed))
