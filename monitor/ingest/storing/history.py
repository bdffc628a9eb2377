"""Dated inputs to and from the store as arrays, name by name, at a cost that doesn't depend on what came before."""

import datetime as dt
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from monitor.ingest.kinds import NAME_COLUMN, VALUE_COLUMN, Kind
from monitor.ingest.storing.change import Change
from monitor.store.database import driver

# Names handled at a time: with 20 years each, half a million values.
BATCH_NAMES = 100

# PostgreSQL's binary COPY format. Packing arrays into it is many times quicker than writing rows.
_COPY_HEADER = b"PGCOPY\n\xff\r\n\x00" + bytes(8)
_COPY_TRAILER = struct.pack(">h", -1)
_POSTGRES_EPOCH = np.datetime64("2000-01-01")

T = TypeVar("T")


@dataclass(frozen=True)
class History:
    """One name's values in order of date. Only caps have currencies; otherwise each is None."""

    days: np.ndarray
    values: np.ndarray
    currencies: np.ndarray

    @classmethod
    def empty(cls) -> "History":
        return cls(np.empty(0, "datetime64[D]"), np.empty(0), np.empty(0, object))

    def __len__(self) -> int:
        return len(self.days)

    def take(self, rows: np.ndarray | slice) -> "History":
        return History(self.days[rows], self.values[rows], self.currencies[rows])

    def on(self, days: np.ndarray) -> "History":
        """The values on exactly these days, NaN where there is none."""
        at = np.searchsorted(self.days, days)
        found = np.append(self.days, np.datetime64("NaT", "D"))[at] == days
        at = np.where(found, at, len(self))
        return History(days, np.append(self.values, np.nan)[at], np.append(self.currencies, np.array([None]))[at])

    def date(self, at: int) -> dt.date:
        return self.days[at].item()

    def record(self, kind: Kind, at: int) -> dict[str, Any]:
        """A value as the fields of its row; none if there is no value."""
        if np.isnan(self.values[at]):
            return {}
        currency = {"currency": self.currencies[at]} if kind is Kind.MARKET_CAPS else {}
        return {VALUE_COLUMN[kind]: float(self.values[at]), **currency}


def batches(by_name: Mapping[str, T]) -> Iterator[dict[str, T]]:
    names = sorted(by_name)
    for start in range(0, len(names), BATCH_NAMES):
        yield {name: by_name[name] for name in names[start : start + BATCH_NAMES]}


def read_histories(
    change: Change, kind: Kind, first_dates: Mapping[str, dt.date], *, earlier: int, positive: bool = False
) -> dict[str, History]:
    """Each name's values from its date on, after the last `earlier` ones before it (only positive ones, if asked)."""
    value = VALUE_COLUMN[kind]
    currency = "currency" if kind is Kind.MARKET_CAPS else "NULL::text AS currency"
    rows = f"SELECT date, {value} AS value, {currency} FROM store.{kind} WHERE {NAME_COLUMN[kind]} = wanted.name"
    found = change.execute(
        f"""SELECT wanted.name, days, numbers, currencies
            FROM unnest(%s::text[], %s::date[]) AS wanted (name, since), LATERAL (
                SELECT string_agg(int4send(date - DATE '1970-01-01'), '') AS days,
                       string_agg(float8send(value), '') AS numbers,
                       CASE WHEN count(currency) > 0 THEN array_agg(currency) END AS currencies
                FROM (({rows} AND date < since {f"AND {value} > 0" if positive else ""} ORDER BY date DESC LIMIT %s)
                      UNION ALL ({rows} AND date >= since)) AS recent) AS packed""",
        list(first_dates),
        list(first_dates.values()),
        earlier,
    )
    histories = {}
    for name, packed_days, numbers, currencies in found:
        days = np.frombuffer(packed_days or b"", ">i4").astype(np.int64).astype("datetime64[D]")
        values = np.frombuffer(numbers or b"", ">f8").astype(float)
        history = History(days, values, np.array(currencies or [None] * len(days), dtype=object))
        histories[name] = history.take(np.argsort(days))
    return histories


def append_histories(change: Change, kind: Kind, histories: Mapping[str, History]) -> None:
    """Adds values for dates that have none."""
    if not histories:
        return
    # The triggers' copy of a batch then stays in memory.
    change.execute("SET LOCAL work_mem = '64MB'")
    labels = [NAME_COLUMN[kind], "load_id", *(["currency"] if kind is Kind.MARKET_CAPS else [])]
    statement = f"COPY store.{kind} ({', '.join(labels)}, date, {VALUE_COLUMN[kind]}) FROM STDIN (FORMAT binary)"
    load_id = None if change.load_id is None else struct.pack(">q", change.load_id)
    with driver(change.connection).cursor() as cursor, cursor.copy(statement.encode()) as copy:
        copy.write(_COPY_HEADER)
        for name, history in histories.items():
            for currency in set(history.currencies):
                shared = [name.encode(), load_id, currency and currency.encode()][: len(labels)]
                copy.write(_packed(shared, history.take(history.currencies == currency)))
        copy.write(_COPY_TRAILER)


def _packed(shared: list[bytes | None], history: History) -> bytes:
    """A row is its number of fields, and then each field's length (-1 for NULL) and bytes."""
    start = struct.pack(">h", len(shared) + 2)
    start += b"".join(struct.pack(">i", -1 if field is None else len(field)) + (field or b"") for field in shared)
    layout = [("start", f"V{len(start)}"), ("day_size", ">i4"), ("day", ">i4"), ("value_size", ">i4"), ("value", ">f8")]
    rows = np.empty(len(history), dtype=layout)
    rows["start"], rows["day_size"], rows["value_size"] = np.void(start), 4, 8
    rows["day"], rows["value"] = (history.days - _POSTGRES_EPOCH).astype(int), history.values
    return rows.tobytes()
