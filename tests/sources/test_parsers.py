"""Properties of the readers of replies, on seeded random input."""

import json
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.errors import MonitorError
from monitor.settings import parse_settings
from monitor.sources.registry import service_for
from monitor.sources.replies import first_releases
from monitor.sources.service import FetchSpan
from tests.support.stand_in import company_facts
from tests.support.tables import read, records

quick = settings(max_examples=100, derandomize=True, deadline=None, database=None)
START, LAST = date(2020, 1, 1), date(2025, 1, 1)
days = st.integers(0, 20).map(lambda number: START + timedelta(days=30 * number))
REPLIES = {
    'type = "ecb"\ncurrencies = ["USD"]': b'KEY,TIME_PERIOD,OBS_VALUE,T\nEXR.D.USD.EUR.SP00.A,2024-01-02,1.1,"a,b"\n',
    'type = "fred"\nseries = { A = "X" }': b"observation_date,X\n2024-01-02,1.5\n2024-01-03,1.6\n",
    'type = "tiingo"\nentities = { A = "A" }': b'[{"date":"2024-01-02","close":2,"adjClose":1,"splitFactor":1}]',
    'type = "edgar"\nentities = { A = 1 }': json.dumps(
        company_facts(1, [("2023-12-31", "2024-02-01", 9, 1)], [("2024-01-30", "2024-02-01", 5)])
    ).encode(),
}


def deliver(keys, reply, through=LAST):
    service = service_for(parse_settings(f'[[sources]]\nname = "a"\n{keys}').sources[0], None)
    service.get = lambda *_: reply
    return service.fetch(next(iter(service.items())), FetchSpan(START, through, datetime.now(UTC)))


@pytest.mark.parametrize("keys", REPLIES)
@quick
@given(st.integers(0, 400), st.integers(0, 12), st.binary(max_size=3) | st.sampled_from([b"null", b"[]", b"NaN", b"-"]))
def test_a_damaged_reply_gives_dated_rows_or_a_plain_error(keys, at, length, patch):
    reply = REPLIES[keys]
    at %= len(reply)
    try:
        delivery = deliver(keys, reply[:at] + patch + reply[at + length :])
    except MonitorError as error:
        assert str(error).startswith("The reply")
    else:
        assert delivery.last_day <= LAST
        assert delivery.file.content.count(b"\n") > 1
        assert b"nan" not in delivery.file.content


@quick
@given(st.dictionaries(st.tuples(days, days), st.integers(1, 3), min_size=1), days)
def test_edgars_sheets_say_what_was_known_on_any_day(filings, today):
    sheets = sorted((end, end + (delay - START), assets) for (end, delay), assets in filings.items())
    reply = json.dumps(company_facts(1, [(str(end), str(filed), assets, 1) for end, filed, assets in sheets]))
    rows = records(read(deliver(list(REPLIES)[3], reply.encode()).file.content, "balance_sheets"))
    known = {row["period_end"]: row["total_assets"] for row in rows if row["published_on"] <= today}
    assert known == {end: assets for end, filed, assets in sheets if filed <= today}


@quick
@given(st.lists(st.tuples(days, days, st.floats(0, 9)), unique_by=lambda vintage: vintage[:2]), days)
def test_later_vintages_never_change_what_was_released(vintages, today):
    then = first_releases(vintage for vintage in vintages if vintage[0] <= today)
    assert then == {day: value for day, value in first_releases(vintages).items() if day <= today}
