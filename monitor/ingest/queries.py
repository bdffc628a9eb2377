"""Every statement that loading and reviewing run on the store. Each works in the transaction of its `Change`."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from psycopg import Cursor
from sqlalchemy import Connection, case, func, insert, select, text, update

from monitor.ingest.storing.change import Change
from monitor.ingest.storing.readjust import Adjustment
from monitor.ingest.storing.rows import Row
from monitor.ingest.storing.withheld import ReviewState, Withheld
from monitor.inputs.history import History
from monitor.inputs.kinds import ENTITY_KINDS, NAME_COLUMN, VALUE_COLUMN, Kind
from monitor.quality.findings import FLAGS, FUTURE_DATE, SET_ASIDE, UNIT_CHANGE, UNKNOWN_ENTITY, Finding
from monitor.store.binary import copy_binary, dated_rows, packed_sql, unpack
from monitor.store.bulk import copy_rows
from monitor.store.database import driver
from monitor.store.inputs import names_query
from monitor.store.tables.inputs import cds, input_issues, loads, market_caps, prices, revisions, withheld

ISSUE_COLUMNS = ("date", "end_date", "entity", "input", "kind", "state", "file", "detail")
_REVISION_COLUMNS = [column.name for column in revisions.columns if column.name not in ("id", "revised_at")]
_WITHHELD_COLUMNS = "input, entity, date, value, record, status, reason, detail, load_id, id"
_DATE_FIELDS = ("published_on", "end_date")
# What, beside the entity, makes two rows of an input the same row.
_ROW_KEYS = {
    Kind.BALANCE_SHEETS: ("period_end", "published_on"),
    Kind.INDICATORS: ("date", "indicator", "published_on"),
    Kind.INTERVENTIONS: ("date", "kind", "amount"),
}
# The tables whose rows go with a code that is joined to another.
_DATE_OF_ROW = {
    **dict.fromkeys(("prices", "market_caps", "cds", "indicators", "interventions", "rulings"), "date"),
    **{"balance_sheets": "period_end", "entity_changes": "valid_from", "adjustments": "since"},
}


def _execute(change: Change, query: str, *parameters: object) -> Cursor[Any]:
    # Never prepared: a plan made for a nearly empty table would be kept while a load fills it.
    return driver(change.connection).execute(query.encode(), parameters or None, prepare=False, binary=True)


# Loads and revisions


def start_load(change: Change, file: str, sha256: str) -> None:
    record = insert(loads).values(file=file, sha256=sha256, status="loaded")
    change.load_id = change.connection.scalar(record.returning(loads.c.id))


def finish_load(change: Change, summary: Mapping[str, Any]) -> None:
    change.connection.execute(update(loads).where(loads.c.id == change.load_id).values(summary=summary))


def record_refusal(connection: Connection, file: str, sha256: str | None, error: str, arrived: int | None) -> None:
    """Record a refused file once for each arrival, even if a crash before the file is moved brings it up again."""
    record = {"file": file, "status": "refused", "error": error, "summary": {"arrived": arrived}}
    if connection.scalar(select(loads.c.id).filter_by(**record).limit(1)) is None:
        connection.execute(insert(loads).values(**record, sha256=sha256))


def save_revisions(change: Change) -> None:
    if change.revisions:
        copy_rows(change.connection, revisions, _REVISION_COLUMNS, change.revisions)
        change.revisions = []


def computed_through(change: Change) -> dt.date:
    """Return the last day with figures. A value that arrives for a day up to this one is late."""
    return _execute(change, "SELECT max(date) FROM store.days").fetchall()[0][0] or dt.date.min


# Rows of any kind


def all_rows(change: Change, kind: str) -> list[Row]:
    """Read every row of one of the small kinds, in the order of their keys."""
    return _select_rows(change, f"SELECT * FROM store.{kind} ORDER BY 1")


def balance_sheets_of(change: Change, codes: list[str]) -> list[Row]:
    return _select_rows(change, "SELECT * FROM store.balance_sheets WHERE entity = ANY(%s)", codes)


def indicators_of(change: Change, codes: list[str], since: dt.date) -> list[Row]:
    query = "SELECT * FROM store.indicators WHERE entity = ANY(%s) AND date >= %s ORDER BY published_on NULLS FIRST"
    return _select_rows(change, query, codes, since)


def indicator_names(change: Change) -> list[str]:
    return [name for (name,) in _execute(change, "SELECT DISTINCT indicator FROM store.indicators")]


def rows_between(change: Change, kind: Kind, columns: tuple[str, str], name: str, span: Sequence[dt.date]) -> list[Row]:
    """Read one name's rows within a span of dates. `columns` are those of the name and the date."""
    query = f"SELECT * FROM store.{kind} WHERE {columns[0]} = %s AND {columns[1]} BETWEEN %s AND %s"
    return _select_rows(change, query, name, *span)


def delete_rows(change: Change, kind: Kind, name_column: str, rows: Sequence[Withheld]) -> None:
    """Take one name's rows out of force: by `id` in the kinds that have one, and else by date."""
    if rows[0].id is not None:
        _execute(change, f"DELETE FROM store.{kind} WHERE id = ANY(%s)", [row.id for row in rows])
    else:
        query = f"DELETE FROM store.{kind} WHERE {name_column} = %s AND date = ANY(%s)"
        _execute(change, query, rows[0].entity, [row.date for row in rows])


def refresh_statistics(change: Change, kind: Kind) -> None:
    _execute(change, f"ANALYZE store.{kind}")


def _select_rows(change: Change, query: str, *parameters: object) -> list[Row]:
    cursor = _execute(change, query, *parameters)
    names = [column.name for column in cursor.description or ()]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def insert_rows(change: Change, kind: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Insert rows. One with no load of its own gets the current one."""
    if payload := _payload(change, rows):
        names = _quoted([*columns, "load_id"])
        source = f"json_populate_recordset(NULL::store.{kind}, %s::json)"
        _execute(change, f"INSERT INTO store.{kind} ({names}) SELECT {names} FROM {source}", payload)


def update_rows(change: Change, kind: str, key: Sequence[str], columns: Sequence[str], rows: Iterable[Row]) -> None:
    if payload := _payload(change, rows):
        columns = [*columns, "load_id"]
        _execute(
            change,
            f"""UPDATE store.{kind} AS stored SET ({_quoted(columns)}) = ({_quoted(columns, "given.")})
                FROM json_populate_recordset(NULL::store.{kind}, %s::json) AS given
                WHERE ({_quoted(key, "stored.")}) = ({_quoted(key, "given.")})""",
            payload,
        )


def _payload(change: Change, rows: Iterable[Row]) -> str | None:
    complete = [{**row, "load_id": row.get("load_id") or change.load_id} for row in rows]
    return json.dumps(complete, default=str) if complete else None


def _quoted(columns: Sequence[str], prefix: str = "") -> str:
    return ", ".join(f'{prefix}"{column}"' for column in columns)


# Names


def default_currencies(change: Change) -> dict[str, str]:
    """Return, for each entity, the currency of a row that names none."""
    query = "SELECT code, coalesce(currency, %s) FROM store.entities"
    return dict(_execute(change, query, change.settings.system.currency))


def series_names(change: Change) -> list[str]:
    query = f"SELECT code FROM ({names_query(Kind.SERIES)}) AS names WHERE code IS NOT NULL"
    return [name for (name,) in _execute(change, query)]


def is_known_name(connection: Connection, name: str) -> bool:
    """Say whether a name is that of a series, a currency, an event, or something that an issue is about."""
    places = {"input_issues": "entity", "events": "name", "fx": "currency", "series": "series"}
    tests = (
        f"EXISTS (SELECT FROM store.{table} WHERE upper({column}) = upper(:name))" for table, column in places.items()
    )
    return bool(connection.scalar(text(f"SELECT {' OR '.join(tests)}"), {"name": name}))


def copy_entity(change: Change, source: str, target: str, fields: Sequence[str]) -> None:
    copied = _quoted(fields)
    query = f"INSERT INTO store.entities (code, {copied}) SELECT %s, {copied} FROM store.entities WHERE code = %s"
    _execute(change, query, target, source)


def move_inputs(change: Change, source: str, target: str) -> int:
    """Move all that is stored under one code to another, and count the rows that the target already had."""
    dropped = 0
    for kind in ENTITY_KINDS:
        key = _ROW_KEYS.get(kind, ("date",))
        same_row = " AND ".join(f"own.{column} IS NOT DISTINCT FROM moved.{column}" for column in key[1:]) or "true"
        dropped += _execute(
            change,
            f"""DELETE FROM store.{kind} AS moved USING store.{kind} AS own
                WHERE moved.entity = %s AND own.entity = %s AND own.{key[0]} = moved.{key[0]} AND {same_row}""",
            *(source, target),
        ).rowcount
        _execute(change, f"UPDATE store.{kind} SET entity = %s WHERE entity = %s", target, source)
    clashing = "entity = %s AND (input, date) IN (SELECT input, date FROM store.rulings WHERE entity = %s)"
    _execute(change, f"DELETE FROM store.rulings WHERE {clashing}", source, target)
    kinds = [kind.value for kind in ENTITY_KINDS]
    for table in ("withheld", "input_issues", "rulings"):
        _execute(
            change, f"UPDATE store.{table} SET entity = %s WHERE entity = %s AND input = ANY(%s)", target, source, kinds
        )
    for adjustment in read_adjustments(change, [source])[source]:
        save_adjustment(change, replace(adjustment, entity=target))
    undated = "valid_from NOT IN (SELECT valid_from FROM store.entity_changes WHERE entity = %s)"
    _execute(
        change, f"UPDATE store.entity_changes SET entity = %s WHERE entity = %s AND {undated}", target, source, target
    )
    _execute(change, "UPDATE store.joins SET entity = %s WHERE entity = %s", target, source)
    _execute(change, "DELETE FROM store.entities WHERE code = %s", source)
    return dropped


def keep_currency(change: Change, code: str, currency: str) -> int:
    """Write a currency into an entity's money that names none, and count the rows."""
    statement = "UPDATE store.{} SET currency = %s WHERE entity = %s AND currency IS NULL"
    kinds = (Kind.MARKET_CAPS, Kind.BALANCE_SHEETS, Kind.INTERVENTIONS)
    return sum(_execute(change, statement.format(kind), currency, code).rowcount for kind in kinds)


def read_split_ratios(change: Change) -> dict[tuple[str, dt.date], float]:
    query = "SELECT entity, date, ratio FROM store.rulings WHERE input = %s"
    return {(code, day): ratio for code, day, ratio in _execute(change, query, Kind.PRICES.value)}


def save_ruling(change: Change, code: str, kind: Kind, date: dt.date, ratio: float | None) -> None:
    query = """INSERT INTO store.rulings (entity, input, date, ratio) VALUES (%s, %s, %s, %s)
               ON CONFLICT (entity, input, date) DO UPDATE SET ratio = excluded.ratio, ruled_at = now()"""
    _execute(change, query, code, kind.value, date, ratio)


# Joining two codes


def read_joins(change: Change) -> list[Row]:
    """Read the joins, the earliest first."""
    return _select_rows(change, "SELECT * FROM store.joins ORDER BY id")


def save_join(change: Change, code: str, entity: str, since: dt.date, record: Mapping[str, Any]) -> None:
    query = "INSERT INTO store.joins (code, entity, since, record) VALUES (%s, %s, %s, %s::jsonb)"
    _execute(change, query, code, entity, since, json.dumps(record, default=str))


def delete_join(change: Change, code: str) -> None:
    _execute(change, "DELETE FROM store.joins WHERE code = %s", code)


def make_room(change: Change, source: str, target: str) -> dict[str, Row]:
    """Take out the target's rows on the dates of the source's, and return, by table, what `move_back` needs."""
    record = {}
    for table, day in _DATE_OF_ROW.items():
        query = f"""
            WITH theirs AS (SELECT DISTINCT {day} AS day FROM store.{table} WHERE entity = %s),
                 own AS (SELECT max({day}) AS last FROM store.{table} WHERE entity = %s),
                 gone AS (DELETE FROM store.{table} WHERE entity = %s AND {day} IN (TABLE theirs) RETURNING *)
            SELECT ARRAY(TABLE theirs) AS dates, (TABLE own), ARRAY(SELECT to_jsonb(gone) FROM gone) AS displaced"""
        (record[table],) = _select_rows(change, query, source, target, target)
    return record


def move_back(change: Change, source: str, target: str, since: dt.date, record: Mapping[str, Row]) -> None:
    """Give the source its rows again, with those of later dates than the target had, and put back the displaced."""
    for table, day in _DATE_OF_ROW.items():
        theirs = f"{day} = ANY (%s::date[]) OR {day} > greatest(%s::date, %s::date - 1)"
        query = f"UPDATE store.{table} SET entity = %s WHERE entity = %s AND ({theirs})"
        _execute(change, query, source, target, record[table]["dates"], record[table]["last"], since)
        query = f"INSERT INTO store.{table} SELECT * FROM jsonb_populate_recordset(NULL::store.{table}, %s::jsonb)"
        _execute(change, query, json.dumps(record[table]["displaced"]))
    kinds = [kind.value for kind in ENTITY_KINDS]
    for table in ("withheld", "input_issues"):
        query = f"UPDATE store.{table} SET entity = %s WHERE entity = %s AND input = ANY(%s) AND date >= %s"
        _execute(change, query, source, target, kinds, since)


def delete_entity_change(change: Change, code: str, valid_from: dt.date) -> None:
    _execute(change, "DELETE FROM store.entity_changes WHERE entity = %s AND valid_from = %s", code, valid_from)


def read_price_spans(connection: Connection) -> dict[str, tuple[dt.date, dt.date]]:
    """Return the dates of the first and the last price of each entity that has any."""
    query = """SELECT code, first, last FROM store.entities, LATERAL (
                   SELECT min(date) AS first, max(date) AS last FROM store.prices WHERE entity = code AND price > 0
               ) AS span WHERE first IS NOT NULL"""
    return {code: (first, last) for code, first, last in connection.execute(text(query))}


def read_prices_and_counts(connection: Connection, code: str, since: dt.date, through: dt.date) -> list[Any]:
    """Read a firm's prices between two dates, each with its count of shares if there is a cap."""
    query = """SELECT price, nullif(market_cap, 0) / price AS shares
               FROM store.prices LEFT JOIN store.market_caps USING (entity, date)
               WHERE entity = :code AND date BETWEEN :since AND :through AND price > 0 ORDER BY date"""
    return list(connection.execute(text(query), {"code": code, "since": since, "through": through}))


# Dated values, name by name, at a cost that doesn't depend on what came before


def read_histories(
    change: Change, kind: Kind, first_dates: Mapping[str, dt.date], *, earlier: int, positive: bool = False
) -> dict[str, History]:
    """Read each name's values from its date on, and the last `earlier` ones before it (positive ones, if asked)."""
    value = VALUE_COLUMN[kind]
    currency = "currency" if kind is Kind.MARKET_CAPS else "NULL::text AS currency"
    rows = f"SELECT date, {value} AS value, {currency} FROM store.{kind} WHERE {NAME_COLUMN[kind]} = wanted.name"
    found = _execute(
        change,
        f"""SELECT wanted.name, days, numbers, currencies
            FROM unnest(%s::text[], %s::date[]) AS wanted (name, since), LATERAL (
                SELECT string_agg({packed_sql("date", "date")}, '') AS days,
                       string_agg({packed_sql("float64", "value")}, '') AS numbers,
                       CASE WHEN count(currency) > 0 THEN array_agg(currency) END AS currencies
                FROM (({rows} AND date < since {f"AND {value} > 0" if positive else ""} ORDER BY date DESC LIMIT %s)
                      UNION ALL ({rows} AND date >= since)) AS recent) AS packed""",
        list(first_dates),
        list(first_dates.values()),
        earlier,
    )
    histories = {}
    for name, packed_days, numbers, currencies in found:
        days = unpack("date", packed_days or b"")
        values = unpack("float64", numbers or b"")
        history = History(days, values, np.array(currencies or [None] * len(days), dtype=object))
        histories[name] = history.take(np.argsort(days))
    return histories


def append_histories(change: Change, kind: Kind, histories: Mapping[str, History]) -> None:
    """Add values for dates that have none."""
    if not histories:
        return
    # The triggers' copy of a batch then stays in memory.
    _execute(change, "SET LOCAL work_mem = '64MB'")
    labels = [NAME_COLUMN[kind], "load_id", *(["currency"] if kind is Kind.MARKET_CAPS else [])]

    def blocks() -> Iterator[bytes]:
        for name, history in histories.items():
            for currency in set(history.currencies):
                own = history.take(history.currencies == currency)
                yield dated_rows([name, change.load_id, currency][: len(labels)], own.days, own.values)

    copy_binary(change.connection, kind, [*labels, "date", VALUE_COLUMN[kind]], blocks())


def read_adjustments(change: Change, codes: list[str]) -> dict[str, list[Adjustment]]:
    found = defaultdict(list)
    query = "SELECT entity, since, factor FROM store.adjustments WHERE entity = ANY(%s) ORDER BY since"
    for code, since, factor in _execute(change, query, codes):
        found[code].append(Adjustment(code, since, factor))
    return found


def save_adjustment(change: Change, adjustment: Adjustment) -> None:
    query = """INSERT INTO store.adjustments (entity, since, factor) VALUES (%s, %s, %s)
               ON CONFLICT (entity, since) DO UPDATE SET factor = excluded.factor"""
    _execute(change, query, adjustment.entity, adjustment.since, adjustment.factor)


# Values that are held back or excluded


def withheld_between(
    change: Change, status: ReviewState, first: dt.date = dt.date.min, last: dt.date = dt.date.max
) -> list[Withheld]:
    return _find_withheld(change, "status = %s AND date BETWEEN %s AND %s", status.value, first, last)


def count_held(change: Change) -> int:
    return int(_execute(change, "SELECT count(*) FROM store.withheld WHERE status = 'held'").fetchall()[0][0])


def last_held_before(change: Change, kind: Kind, first_dates: Mapping[str, dt.date]) -> dict[str, Withheld]:
    condition = """id IN (SELECT (SELECT id FROM store.withheld
                                  WHERE input = %s AND entity = name AND date < since
                                    AND status = 'held' AND reason = %s
                                  ORDER BY date DESC LIMIT 1)
                          FROM unnest(%s::text[], %s::date[]) AS wanted (name, since))"""
    rows = _find_withheld(change, condition, kind.value, UNIT_CHANGE, list(first_dates), list(first_dates.values()))
    return {row.entity: row for row in rows}


def _find_withheld(change: Change, condition: str, *parameters: object) -> list[Withheld]:
    query = f"SELECT {_WITHHELD_COLUMNS} FROM store.withheld WHERE {condition} ORDER BY input, entity, date, id"
    return [_withheld(*row) for row in _execute(change, query, *parameters)]


def withheld_since(change: Change, kind: Kind, first_dates: Mapping[str, dt.date]) -> dict[str, list[Withheld]]:
    """Read each name's withheld rows from its date on."""
    found = defaultdict(list)
    condition = """id IN (SELECT id FROM unnest(%s::text[], %s::date[]) AS wanted (name, since)
                          JOIN store.withheld ON input = %s AND entity = name AND date >= since)"""
    for row in _find_withheld(change, condition, list(first_dates), list(first_dates.values()), kind.value):
        found[row.entity].append(row)
    return found


def add_withheld(change: Change, rows: Iterable[Withheld]) -> None:
    """Store the rows, each with its issue."""
    payload = [{**vars(row), "load_id": row.load_id or change.load_id} for row in rows]
    if payload:
        _execute(
            change,
            """WITH added AS (
                   INSERT INTO store.withheld (input, entity, date, value, record, status, reason, detail, load_id)
                   SELECT input, entity, date, value, record, status, reason, detail, load_id
                   FROM json_populate_recordset(NULL::store.withheld, %s::json) RETURNING *)
               INSERT INTO store.input_issues (date, entity, kind, detail, input, load_id, withheld_id)
               SELECT date, entity, reason, detail, input, load_id, id FROM added WHERE status <> 'accepted'""",
            json.dumps(payload, default=str),
        )


def remove_withheld(change: Change, rows: Iterable[Withheld]) -> None:
    """Delete the rows, and their issues with them."""
    if ids := [row.id for row in rows]:
        _execute(change, "DELETE FROM store.withheld WHERE id = ANY(%s)", ids)


def replace_withheld(change: Change, old: Iterable[Withheld], new: Iterable[Withheld]) -> None:
    """Replace `old` by `new`. Rows that stay the same are left alone, so that loading a file twice changes nothing."""

    def keyed(rows: Iterable[Withheld]) -> dict[tuple[object, ...], Withheld]:
        return {(row.entity, row.date, row.reason, row.detail, *sorted(row.record.items())): row for row in rows}

    before, after = keyed(old), keyed(new)
    remove_withheld(change, [row for key, row in before.items() if key not in after])
    add_withheld(change, [row for key, row in after.items() if key not in before])


def _withheld(
    input: str, entity: str, date: dt.date, value: float | None, record: dict[str, Any], status: str, *rest: Any
) -> Withheld:
    for name, given in record.items():
        if name in _DATE_FIELDS and given:
            record[name] = dt.date.fromisoformat(given)
        elif isinstance(given, int):
            record[name] = float(given)
    return Withheld(Kind(input), entity, date, value, record, ReviewState(status), *rest)


# Issues


def list_issues(
    connection: Connection,
    *,
    names: Collection[str] = (),
    input: Kind | None = None,
    kind: str | None = None,
    since: dt.date | None = None,
    held_only: bool = False,
) -> list[Any]:
    """List the issues by date, with the held values last, where a terminal leaves them in sight."""
    issue = input_issues.c
    other = case((issue.kind.in_(map(str, SET_ASIDE)), "set aside"), else_="flagged")
    state = func.coalesce(withheld.c.status, other).label("state")
    # What is found across the inputs has no load of its own, and names that of its price, cap or spread.
    of_values = [
        select(table.c.load_id).filter_by(entity=issue.entity, date=issue.date).where(issue.input == table.name)
        for table in (prices, market_caps, cds)
    ]
    load_id = func.coalesce(issue.load_id, *(each.correlate(input_issues).scalar_subquery() for each in of_values))
    query = (
        select(issue.date, issue.end_date, issue.entity, issue.input, issue.kind, state, loads.c.file, issue.detail)
        .outerjoin(withheld, withheld.c.id == issue.withheld_id)
        .outerjoin(loads, loads.c.id == load_id)
        .order_by(state == "held", issue.date, issue.entity, issue.input, issue.kind)
    )
    if names:
        query = query.where(func.upper(issue.entity).in_([func.upper(name) for name in names]))
    if input:
        query = query.where(issue.input == input.value)
    if kind:
        query = query.where(issue.kind == kind.lower())
    if since:
        query = query.where(func.coalesce(issue.end_date, issue.date) >= since)
    if held_only:
        query = query.where(state == "held")
    return list(connection.execute(query))


def record_unknown(change: Change, issue: Finding) -> None:
    """Keep one issue for each unknown code, spanning all the dates that were not loaded."""
    _execute(
        change,
        """MERGE INTO store.input_issues AS old
           USING (VALUES (%s, %s, %s, %s::date, %s::date)) AS new (input, entity, kind, date, end_date)
           ON (old.input, old.entity, old.kind) = (new.input, new.entity, new.kind)
           WHEN MATCHED AND (new.date < old.date OR new.end_date > old.end_date) THEN
               UPDATE SET date = least(old.date, new.date), end_date = greatest(old.end_date, new.end_date)
           WHEN NOT MATCHED THEN
               INSERT (input, entity, kind, date, end_date, detail, load_id)
               VALUES (new.input, new.entity, new.kind, new.date, new.end_date, %s, %s)""",
        *(issue.input.value, issue.entity, issue.kind, issue.date, issue.end_date, issue.detail, change.load_id),
    )


def unknown_spells(change: Change, kind: Kind, names: list[str]) -> list[tuple[int, str, dt.date, dt.date]]:
    """Return the id, name, first and last date of each issue about an unknown code among `names`."""
    query = (
        "SELECT id, entity, date, end_date FROM store.input_issues WHERE input = %s AND kind = %s AND entity = ANY(%s)"
    )
    return _execute(change, query, kind.value, UNKNOWN_ENTITY, names).fetchall()


def close_unknown(change: Change, name: str | None, kinds: list[str]) -> bool:
    query = "DELETE FROM store.input_issues WHERE kind = %s AND upper(entity) = upper(%s) AND input = ANY(%s)"
    return bool(_execute(change, query, UNKNOWN_ENTITY, name, kinds).rowcount)


def redate_issue(change: Change, identifier: int, start: dt.date, end: dt.date) -> None:
    _execute(change, "UPDATE store.input_issues SET date = %s, end_date = %s WHERE id = %s", start, end, identifier)


def delete_issues(change: Change, identifiers: list[int]) -> None:
    if identifiers:
        _execute(change, "DELETE FROM store.input_issues WHERE id = ANY(%s)", identifiers)


def add_issues(change: Change, issues: Sequence[Finding]) -> None:
    if issues:
        columns = ("input", "entity", "date", "kind", "detail", "end_date", "load_id")
        rows = [
            (new.input.value, new.entity, new.date, str(new.kind), new.detail, new.end_date, change.load_id)
            for new in issues
        ]
        copy_rows(change.connection, input_issues, columns, rows)


def flags_since(
    change: Change, kind: Kind, first_dates: Mapping[str, dt.date], boundaries: Mapping[str, dt.date]
) -> dict[int, Finding]:
    """Return, by id, what was flagged from each name's first date on, or in a spell that reaches its boundary."""
    found = _execute(
        change,
        """SELECT id, entity, date, kind, detail, end_date
           FROM unnest(%s::text[], %s::date[], %s::date[]) AS wanted (name, since, boundary)
           JOIN store.input_issues ON input = %s AND entity = name AND (date >= since OR end_date >= boundary)
           WHERE withheld_id IS NULL AND kind = ANY(%s)""",
        *(list(first_dates), list(first_dates.values()), [boundaries[name] for name in first_dates]),
        *(kind.value, list(map(str, FLAGS.get(kind, [FUTURE_DATE])))),
    )
    return {identifier: Finding(kind, *fields) for identifier, *fields in found}


# What the checks compare


def first_foreign_caps(change: Change, since: dt.date) -> list[tuple[str, dt.date]]:
    query = """SELECT entity, min(date) FROM store.market_caps AS cap JOIN store.entities AS firm ON code = entity
               WHERE date >= %s AND coalesce(cap.currency, firm.currency) <> %s GROUP BY entity"""
    return _execute(change, query, since, change.settings.system.currency).fetchall()


def interventions_to_come(change: Change, codes: list[str]) -> list[tuple[str, dt.date]]:
    query = """SELECT entity, date FROM store.interventions
               WHERE entity = ANY(%s) AND date_trunc(date_precision, date::timestamp) > %s"""
    return _execute(change, query, codes, change.today).fetchall()
