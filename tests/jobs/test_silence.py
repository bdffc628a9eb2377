"""A job that hangs, and a scheduler that has died, are noticed."""

import configparser
import json
import re
import signal
import time
from datetime import timedelta
from pathlib import Path

import psutil
import pytest
from distributed import LocalCluster

import jobs.update
import jobs.workers
from monitor.store.locks import Lock, is_held, try_locked_connection
from monitor.store.runs import end_run_overdue_by
from tests.support.mail_server import free_port
from tests.support.proxy import Relay
from tests.support.site import scheduler
from tests.support.small_system import WATCHED, load, small_frames
from tests.support.stand_in import Reply, StandIn
from tests.support.waiting import has_ended, wait_for

pytestmark = pytest.mark.long


@pytest.fixture
def site(make_site, running):
    """With a day to compute."""
    site = make_site(copy_of=running)
    load(site, small_frames("2025-09-15", "2025-09-16"))
    return site


def schedule(site, keys, more=""):
    site.configure(WATCHED.replace("[schedule]", f"[schedule]\n{keys}") + more)


def last_mail(site):
    return " ".join(site.outbox()[-1].get_body(("plain",)).get_content().split())


def problems(site):
    return [problem["kind"] for problem in json.loads(site.run("status", "--json", expect=None).out)["problems"]]


def outcomes(site):
    return [outcome for (outcome,) in site.rows("SELECT outcome FROM risk.runs ORDER BY id")][1:]


def test_a_step_that_hangs_is_stopped_and_the_mail_still_goes(site, monkeypatch):
    schedule(site, "time_limit_minutes = 0.1", '[[alerts]]\nname = "New"\nmeasure = "leverage"\nabove = 2')
    with monkeypatch.context() as patch:
        patch.setattr(jobs.workers, "run_task", lambda task: time.sleep(600))
        assert "schedule.time_limit_minutes" in site.run("daily", expect=1).err
    assert "It got no further" in last_mail(site) and ", New" in last_mail(site)
    assert problems(site) == ["failed_run"]
    site.configure(WATCHED)
    assert "Updated through 2025-09-16" in site.run("daily").out


def test_a_query_that_hangs_is_cancelled(site):
    schedule(site, "time_limit_minutes = 0.02")
    with site.context() as context, context.engine.begin() as blocker:
        blocker.exec_driver_sql("LOCK store.changes")
        assert "It got no further" in site.run("update", expect=1).err
        assert site.value("SELECT count(*) FROM pg_locks WHERE NOT granted") == 0
    assert outcomes(site) == ["failed"]


def test_long_work_that_gets_further_has_a_later_deadline_and_no_open_transaction(site, monkeypatch):
    load(site, small_frames("2025-09-16"))
    seen, run_task = [], jobs.workers.run_task

    def observed(task):
        idle = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state LIKE 'idle in%'"
        seen.append((site.value("SELECT deadline FROM store.runs WHERE outcome = 'running'"), site.value(idle)))
        return run_task(task)

    monkeypatch.setattr(jobs.workers, "run_task", observed)
    site.run("update")
    (first, open_then), (second, open_later) = seen
    assert first < second and open_then == open_later == 0


def test_the_next_job_ends_one_that_is_frozen_and_tells_of_it(site):
    with site.spawn("update", "--rebuild") as frozen:
        wait_for(lambda: outcomes(site) == ["running"])
        frozen.send_signal(signal.SIGSTOP)
        try:
            site.rows("UPDATE store.runs SET deadline = now() - interval '5 minutes' WHERE outcome = 'running'")
            assert problems(site) == ["overdue_run"]
            assert "has hung" in site.run("daily").err
        finally:
            frozen.kill()
    assert outcomes(site) == ["failed", "succeeded"] and "It got no further" in last_mail(site)


def test_the_record_of_a_killed_run_is_no_reason_to_end_whoever_has_the_lock_now(site):
    site.rows("INSERT INTO store.runs (job, started_at, deadline) VALUES ('daily', '2020-01-01', '2020-01-02')")
    with site.context() as context, try_locked_connection(context.engine, Lock.JOB), context.engine.begin() as other:
        assert not end_run_overdue_by(other, timedelta(0)) and is_held(other, Lock.JOB)


def test_the_scheduler_kills_a_frozen_job_tells_of_it_and_tries_again(site):
    schedule(site, "time_limit_minutes = 0.02\nretry_minutes = 0.01")
    with scheduler(site) as keeper:
        children = psutil.Process(keeper.pid).children
        (job,) = wait_for(lambda: [child for child in children() if "daily" in child.cmdline()])
        job.suspend()
        site.configure(WATCHED)
        wait_for(lambda: has_ended(job) and outcomes(site) == ["succeeded"])
    assert any("It got no further" in mail.get_body(("plain",)).get_content() for mail in site.outbox())


@pytest.mark.filterwarnings("ignore::UserWarning:distributed")
@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_a_cluster_that_is_lost_fails_the_run_and_is_mailed(site, monkeypatch, lost):
    options = {
        "n_workers": 1,
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(**options) as cluster,
        Relay(("127.0.0.1", int(cluster.scheduler_address.split(":")[2]))) as relay,
    ):
        site.configure(WATCHED + f'[cluster]\nscheduler = "tcp://127.0.0.1:{relay.port}"\ntimeout_seconds = 2')
        read_fits = jobs.update.read_fits

        def lose_it(*arguments):
            if lost == "workers":
                cluster.sync(cluster.workers[0].close)
            else:
                relay.__exit__()
            return read_fits(*arguments)

        monkeypatch.setattr(jobs.update, "read_fits", lose_it)
        site.run("daily", expect=1)
    assert "could not do the work" in last_mail(site) and problems(site) == ["failed_run"]


def test_the_heartbeat_follows_each_good_run_and_no_other(site):
    with StandIn() as web:
        site.environment["MONITOR_HEARTBEAT_URL"] = f"{web.url}/made-up-secret"
        web.routes["/made-up-secret"] = Reply(b"No such check: made-up-secret", 404)
        warned = site.run("daily").err
        assert "The heartbeat was not taken" in warned and "secret" not in warned
        site.write("inbox/cds.csv", "date,entity,spread\n2025-09-16,BRIN,oops")
        site.run("daily", expect=1)
    assert len(web.requests) == 1


def test_status_notices_a_run_that_is_overdue(site):
    def last_ran(hours_ago):
        site.rows("UPDATE store.runs SET started_at = now() - %(hours)s * interval '1 hour'", hours=hours_ago)
        return "overdue_run" in problems(site)

    assert not last_ran(500), "a historical data set"
    schedule(site, f'days = "*"\ndaily = "{(time.gmtime().tm_hour - 3) % 24}:00"')
    assert [last_ran(hours) for hours in (5, 30)] == [False, True]
    site.run("update")
    site.rows("UPDATE store.owner SET scheduled = true")
    assert [last_ran(hours) for hours in (1, 5)] == [False, True]


def test_a_scheduler_that_starts_before_its_database_tells_and_waits(site):
    schedule(site, "retry_minutes = 0.01")
    port, sockets = free_port(), site.url.query["host"]
    late = site.url.update_query_dict({"host": "127.0.0.1", "port": str(port)})
    direct, site.environment = site.environment, {"MONITOR_DATABASE_URL": late.render_as_string()}
    with scheduler(site):
        site.environment = direct
        wait_for(lambda: len(site.outbox()) == 2)
        assert "Can't connect to the database" in last_mail(site)
        with Relay(f"{sockets}/.s.PGSQL.5432", port):
            wait_for(lambda: outcomes(site) == ["succeeded"])


def test_the_sample_unit_waits_restarts_and_installs():
    page = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()
    unit = configparser.ConfigParser()
    unit.read_string(re.search(r"```ini\n(.*?)```", page, re.DOTALL)[1])
    assert {"network-online.target", "postgresql.service"} <= set(unit["Unit"]["After"].split())
    assert unit["Service"].getint("RestartSec") >= 10 and unit["Install"]["WantedBy"] == "multi-user.target"
