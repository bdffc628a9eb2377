import signal

import pytest

import jobs.daily
from jobs.inbox import InboxReport


@pytest.mark.parametrize("in_its_place", [None, ImportError("initialization failed")])
def test_sigterm_stops_the_daily_job_though_a_library_catches_the_exit(make_site, monkeypatch, in_its_place):
    def library(_context):
        try:
            signal.raise_signal(signal.SIGTERM)
        except SystemExit:
            if in_its_place:
                raise in_its_place from None
        return InboxReport([])

    site = make_site()
    with monkeypatch.context() as patch:
        patch.setattr(jobs.daily, "load_inbox", library)
        site.run("daily", expect=128 + signal.SIGTERM)
    site.run("daily")
    assert site.rows("SELECT outcome FROM store.runs ORDER BY id") == [("interrupted",), ("succeeded",)]
