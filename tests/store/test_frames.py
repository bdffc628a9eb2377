"""Large results, read as packed bytes."""

from datetime import date

import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from monitor.store.frames import read_frame

TEXTS = st.none() | st.sampled_from(["", "NA", "null", "%s", "a'b", '"', "Ünï,\n", "\\"])
ROWS = st.lists(st.tuples(TEXTS, st.none() | st.dates(date(1, 1, 1)), TEXTS, st.none() | st.floats(allow_nan=False)))
TYPES = {"label": "category", "date": "date", "words": "str", "value": "float64"}


def plain(row):
    label, day, words, value = (None if pd.isna(cell) or cell == "" else cell for cell in row)
    day = day.date() if isinstance(day, pd.Timestamp) else day
    return repr((label, day, words, value))


@settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(ROWS)
def test_every_row_comes_back_to_the_last_bit(engine, rows):
    query = "SELECT * FROM unnest(%(a)s::text[], %(b)s::date[], %(c)s::text[], %(d)s::float8[])"
    columns = {name: [row[at] for row in rows] for at, name in enumerate("abc")}
    columns["d"] = [row[3] if row[3] is None else repr(row[3]) for row in rows]
    with engine.connect() as connection:
        frame = read_frame(connection, query, TYPES, columns)
    assert list(frame) == list(TYPES)
    assert sorted(map(plain, frame.itertuples(index=False))) == sorted(map(plain, rows))
