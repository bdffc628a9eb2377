from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from jobs.timetable import Timetable
from monitor.settings.schedule import ScheduleSettings
from tests.support.mail_server import Mailbox
from tests.support.site import scheduler
from tests.support.small_system import load, small_frames, small_settings, write_files
from tests.support.waiting import wait_for

pytestmark = pytest.mark.long

BERLIN = ZoneInfo("Europe/Berlin")
RULE = '[[alerts]]\nname = "Any"\nmeasure = "leverage"\nabove = 1\n'


def fire_times(count, start, **schedule):
    timetable, times = Timetable(ScheduleSettings(timezone="Europe/Berlin", **schedule)), [None]
    for _ in range(count):
        times.append(timetable.get_next_fire_time(times[-1], start.replace(tzinfo=BERLIN)))
    assert all(timetable.last_due(later - timedelta(seconds=1)) == earlier for earlier, later in pairwise(times[1:]))
    return [f"{moment.astimezone(BERLIN):%a %d %H:%M %Z}" for moment in times[1:]]


def test_weekdays_are_monday_to_friday_in_local_time_across_a_clock_change():
    assert fire_times(3, datetime(2026, 3, 27)) == ["Fri 27 19:30 CET", "Mon 30 19:30 CEST", "Tue 31 19:30 CEST"]


def test_a_time_that_spring_skips_still_runs():
    times = fire_times(3, datetime(2026, 3, 28), daily="2:30", days="mon-sun")
    assert times == ["Sat 28 02:30 CET", "Sun 29 03:30 CEST", "Mon 30 02:30 CEST"]


def test_a_time_that_autumn_repeats_runs_once():
    times = fire_times(3, datetime(2026, 10, 24), daily="02:30", days="sat-mon")
    assert times == ["Sat 24 02:30 CEST", "Sun 25 02:30 CEST", "Mon 26 02:30 CET"]


def configure(site, schedule, more=""):
    site.configure(small_settings('["dcc"]', f"{schedule}\n{more}\n{RULE}").replace("2025-06-01", "2025-10-01"))


def outcomes(site):
    return [outcome for (outcome,) in site.rows("SELECT outcome FROM risk.runs ORDER BY id")]


def test_two_schedulers_catch_up_once_and_retry_the_mail(site):
    mailbox = Mailbox()
    configure(site, "retry_minutes = 0.01", mailbox.settings())
    write_files(site, small_frames())
    with scheduler(site), scheduler(site):
        wait_for(lambda: outcomes(site) == ["succeeded"])
        # The job passes over a message that the scheduler is trying, and may end first.
        wait_for(lambda: site.value("SELECT min(attempts) FROM risk.messages"))
        assert site.value("SELECT min(attempts) FROM risk.messages") == 1
        with mailbox.running():
            site.rows("UPDATE store.messages SET next_attempt_at = now()")
            wait_for(lambda: site.value("SELECT count(sent_at) FROM risk.messages") == 2)
    assert len(mailbox.received) == 2
    assert outcomes(site) == ["succeeded"]


def test_it_runs_at_the_appointed_time(site):
    configure(site, "")
    load(site, small_frames())
    site.run("daily")
    due = (datetime.now(UTC) + timedelta(seconds=6)).replace(microsecond=0)
    configure(site, f'timezone = "Asia/Tokyo"\ndays = "*"\ndaily = "{due.astimezone(ZoneInfo("Asia/Tokyo")):%H:%M:%S}"')
    with scheduler(site):
        wait_for(lambda: outcomes(site) == ["succeeded"] * 2)
    assert site.value("SELECT max(started_at) FROM risk.runs") >= due


def test_sigterm_stops_a_run_under_way_and_leaves_no_lock(site):
    configure(site, "")
    write_files(site, small_frames())
    with scheduler(site):
        wait_for(lambda: outcomes(site) == ["running"])
    site.run("daily")
    assert outcomes(site) == ["interrupted", "succeeded"]


@pytest.mark.parametrize("days", ["0-4", "weekdays", ""])
def test_days_must_be_named(site, days):
    site.configure(f'[schedule]\ndays = "{days}"')
    assert "schedule.days" in site.run("schedule", expect=1).err
