from datetime import datetime

import pytest

import jobs.fetch
import jobs.inbox
from monitor.sources import web
from monitor.sources.registry import SERVICES
from tests.support.mail_server import free_port
from tests.support.stand_in import StandIn


@pytest.fixture(autouse=True)
def offline_and_quick(monkeypatch):
    """A request for any other host would end at a closed port on loopback."""
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        value = "127.0.0.1" if name == "no_proxy" else f"http://127.0.0.1:{free_port()}"
        monkeypatch.setenv(name, value)
        monkeypatch.setenv(name.upper(), value)
    monkeypatch.setenv("MONITOR_TIINGO_TOKEN", "made-up-token-0123")
    monkeypatch.setattr(web, "FIRST_WAIT_SECONDS", 0.001)
    monkeypatch.setattr(jobs.inbox, "STILL_SECONDS", 0.0)
    for service in SERVICES.values():
        if issubclass(service, web.WebService):
            monkeypatch.setattr(service, "pause_seconds", 0.0)


@pytest.fixture
def services():
    with StandIn() as stand_in:
        yield stand_in


@pytest.fixture
def set_clock(monkeypatch):
    """Sets the time, in UTC, at which the fetches happen."""
    return lambda time: monkeypatch.setattr(jobs.fetch, "current_time", lambda: datetime.fromisoformat(f"{time}Z"))
