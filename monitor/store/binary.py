"""PostgreSQL's binary format, to and from NumPy arrays.

psycopg packs and unpacks value by value. For the millions of values of a load or a rebuild, that is many times slower.
"""

import struct
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from monitor.store.database import driver

# For each type that is read packed: the SQL that gives a value's bytes, and how NumPy reads them.
PACKED = {
    "date": ("date_send(coalesce({}::date, '-infinity'))", ">i4"),
    "float64": ("float8send(coalesce({}::float8, 'NaN'))", ">f8"),
}
_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + struct.pack(">ii", 0, 0)
_COPY_TRAILER = struct.pack(">h", -1)
# A date is the number of days since this one.
_EPOCH = np.datetime64("2000-01-01", "D")
_NO_DATE = np.iinfo(np.int32).min
_FLOAT8_OID, _INT2_OID = 701, 21

# The bytes of every row, and which of them to keep.
_Block = tuple[np.ndarray, np.ndarray]


def packed_sql(kind: str, column: str) -> str:
    """Write the SQL that gives the bytes of a column of one of the `PACKED` types."""
    return PACKED[kind][0].format(column)


def unpack(kind: str, packed: bytes | np.ndarray) -> np.ndarray:
    """Turn what `packed_sql` gave into floats or days. NULL becomes NaN or NaT."""
    numbers = np.frombuffer(packed, PACKED[kind][1]) if isinstance(packed, bytes) else packed
    if kind == "date":
        return np.where(numbers == _NO_DATE, np.datetime64("NaT", "D"), _EPOCH + numbers.astype(int))
    return numbers.astype(float)


def copy_binary(connection: Connection, table: str, columns: Sequence[str], blocks: Iterable[bytes]) -> None:
    """Append blocks of rows, from `dated_rows` or `figure_rows`, to a table of the store."""
    statement = f"COPY store.{table} ({', '.join(columns)}) FROM STDIN (FORMAT binary)"
    with driver(connection).cursor() as cursor, cursor.copy(statement.encode()) as copy:
        copy.write(_COPY_HEADER)
        for block in blocks:
            copy.write(block)
        copy.write(_COPY_TRAILER)


def dated_rows(shared: Sequence[str | int | None], days: np.ndarray, values: np.ndarray) -> bytes:
    """Pack rows that have the same texts and big integers first, and then a date and a float."""
    # A row is its number of fields, and then each field's length (-1 for NULL) and bytes.
    start = struct.pack(">h", len(shared) + 2) + b"".join(map(_field, shared))
    layout = [("start", f"V{len(start)}"), ("day_size", ">i4"), ("day", ">i4"), ("value_size", ">i4"), ("value", ">f8")]
    rows = np.empty(len(days), dtype=layout)
    rows["start"], rows["day_size"], rows["value_size"] = np.void(start), 4, 8
    rows["day"], rows["value"] = (days - _EPOCH).astype(int), values
    return rows.tobytes()


def _field(value: str | int | None) -> bytes:
    if value is None:
        return struct.pack(">i", -1)
    content = value.encode() if isinstance(value, str) else struct.pack(">q", value)
    return struct.pack(">i", len(content)) + content


def figure_rows(entities: Sequence[str], days: pd.DatetimeIndex, values: np.ndarray, ranks: np.ndarray) -> bytes:
    """Pack rows of (entity, date, value[], rank[]) from arrays shaped (day, entity, slot), where NaN is NULL.

    An entity's days stay together, so that its history fills few pages. Rows with no value are left out.
    """
    entity, day = np.nonzero((~np.isnan(values)).any(axis=2).T)
    if not len(entity):
        return b""
    names = np.array([name.encode() for name in entities])[entity]
    lengths = np.strings.str_len(names)
    dates = (days.to_numpy().astype("M8[D]") - _EPOCH).astype(int)[day]
    blocks = [
        _whole(np.full(len(entity), 4), ">i2"),
        _whole(lengths, ">i4"),
        (names.view(np.uint8).reshape(len(entity), -1), np.arange(names.itemsize) < lengths[:, None]),
        _whole(np.column_stack([np.full(len(entity), 4), dates]), ">i4"),
        *_array(values[day, entity], ">f8", _FLOAT8_OID),
        *_array(ranks[day, entity], ">i2", _INT2_OID),
    ]
    content, keep = (np.hstack(parts) for parts in zip(*blocks, strict=True))
    return content[keep].tobytes()


def _whole(numbers: np.ndarray, dtype: str) -> _Block:
    content = np.ascontiguousarray(numbers, dtype=dtype).view(np.uint8).reshape(len(numbers), -1)
    return content, np.ones(content.shape, dtype=bool)


def _array(numbers: np.ndarray, dtype: str, oid: int) -> list[_Block]:
    rows, slots = numbers.shape
    size = np.dtype(dtype).itemsize
    present = ~np.isnan(numbers)
    # Its length in bytes, then: dimensions, whether it has NULLs, the type, its length and its first index.
    head = np.tile([0, 1, 1, oid, slots, 1], (rows, 1))
    head[:, 0] = 20 + 4 * slots + size * present.sum(axis=1)
    cells = np.empty((rows, slots), dtype=[("size", ">i4"), ("number", dtype)])
    cells["size"], cells["number"] = np.where(present, size, -1), np.nan_to_num(numbers)
    keep = present[:, :, None] | (np.arange(4 + size) < 4)
    return [_whole(head, ">i4"), (cells.view(np.uint8).reshape(rows, -1), keep.reshape(rows, -1))]
