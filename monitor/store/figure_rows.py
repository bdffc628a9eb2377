"""Figures in PostgreSQL's binary COPY format. Built with NumPy: psycopg packs arrays element by element."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.store.binary import COPY_HEADER, COPY_TRAILER, EPOCH

_FLOAT8_OID, _INT2_OID = 701, 21

# The bytes of every row, and which of them to keep.
_Block = tuple[np.ndarray, np.ndarray]


def encode_rows(entities: Sequence[str], days: pd.DatetimeIndex, values: np.ndarray, ranks: np.ndarray) -> bytes:
    """Rows of (entity, date, value[], rank[]) from arrays shaped (day, entity, slot), where NaN is NULL.

    An entity's days stay together, so that its history fills few pages. Rows with no value are left out.
    """
    entity, day = np.nonzero((~np.isnan(values)).any(axis=2).T)
    if not len(entity):
        return COPY_HEADER + COPY_TRAILER
    names = np.array([name.encode() for name in entities])[entity]
    lengths = np.strings.str_len(names)
    dates = (days.to_numpy().astype("M8[D]") - EPOCH).astype(int)[day]
    blocks = [
        _whole(np.full(len(entity), 4), ">i2"),
        _whole(lengths, ">i4"),
        (names.view(np.uint8).reshape(len(entity), -1), np.arange(names.itemsize) < lengths[:, None]),
        _whole(np.column_stack([np.full(len(entity), 4), dates]), ">i4"),
        *_array(values[day, entity], ">f8", _FLOAT8_OID),
        *_array(ranks[day, entity], ">i2", _INT2_OID),
    ]
    content, keep = (np.hstack(parts) for parts in zip(*blocks, strict=True))
    return COPY_HEADER + content[keep].tobytes() + COPY_TRAILER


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
