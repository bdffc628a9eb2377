"""A separate PostgreSQL 15, over TCP with a password, set up as institutions set theirs up."""

import os
import subprocess
import sys
import time
from functools import partial

import psycopg
import pytest

import jobs.workers
from monitor.catalog import FAMILIES
from tests.support.mail_server import free_port
from tests.support.real_data import DATA, needs_real_data
from tests.support.separate_server import needs_postgresql_15, pgbouncer, postgresql_15
from tests.support.site import Site
from tests.support.small_system import WATCHED, load, small_frames
from tests.support.snapshots import assert_same_alerts, assert_same_results

pytestmark = [needs_postgresql_15, pytest.mark.long]


@pytest.fixture(scope="module")
def separate(tmp_path_factory):
    with postgresql_15(tmp_path_factory.mktemp("postgresql")) as running:
        yield running


@needs_real_data
def test_every_family_runs_there_and_a_backup_moves_to_the_embedded_version(separate, tmp_path, make_site):
    site = Site(tmp_path, separate.create_database())
    site.configure((DATA / "europe" / "monitor.toml").read_text().replace("[system]", "[system]\nstart = 2011-11-01"))
    site.run("load", DATA / "europe")
    site.run("daily", "--through", "2011-11-25")
    families = site.rows("SELECT DISTINCT family FROM risk.measures JOIN risk.catalog USING (measure)")
    assert {family for (family,) in families} == set(FAMILIES)
    assert (tmp_path / "bulletins" / "2011-11-25.html").exists()

    moved = make_site()
    site.run("db", "backup", tmp_path / "backup.zip")
    moved.run("db", "restore", tmp_path / "backup.zip")
    assert_same_results(site, moved)
    assert_same_alerts(site, moved)


def test_an_analyst_reads_risk_and_nothing_else(separate, tmp_path, small_site):
    site = Site(tmp_path, separate.create_database())
    small_site.run("db", "backup", tmp_path / "backup.zip")
    site.run("db", "restore", tmp_path / "backup.zip")
    name = 'Ann "the analyst"; --'
    password = site.run("db", "add-analyst", name).out.split()[-1]
    with psycopg.connect(site.run("db", "url").out.strip(), user=name, password=password, autocommit=True) as analyst:
        for (view,) in site.rows("SELECT viewname FROM pg_views WHERE schemaname = 'risk'"):
            analyst.execute(f"SELECT * FROM risk.{view} LIMIT 1")
        assert analyst.execute("SELECT * FROM srisk_scenario('2025-10-10', 0.08, 0.4)").fetchall()
        for statement in (
            "SELECT * FROM store.prices",
            "UPDATE risk.prices SET price = 1",
            "DELETE FROM risk.alerts",
            "INSERT INTO risk.events (date, name) VALUES ('2020-01-01', 'x')",
            "DROP VIEW risk.prices",
            "CREATE TABLE risk.mine ()",
            "CREATE TABLE public.mine ()",
            "CREATE SCHEMA mine",
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                analyst.execute(statement)
    assert "not one of the monitor's analysts" in site.run("db", "add-analyst", "owner", expect=1).err


def test_a_wrong_password_is_not_repeated(separate, tmp_path):
    site = Site(tmp_path, separate.url.set(password="p@ss/w0rd"))
    error = site.run("status", expect=1).err
    assert "authentication failed" in error
    assert "w0rd" not in error


def watching(folder, url):
    site = Site(folder, url)
    site.configure(WATCHED)
    load(site, small_frames(through="2025-09-03"))
    return site


def test_a_server_that_ends_idle_sessions_and_transactions_fails_no_run(separate, tmp_path, monkeypatch):
    site, run_task = watching(tmp_path, separate.create_database()), jobs.workers.run_task
    for timeout in ("idle_session_timeout", "idle_in_transaction_session_timeout"):
        separate.execute(f"ALTER DATABASE {site.url.database} SET {timeout} = '1s'")
    monkeypatch.setattr(jobs.workers, "run_task", lambda task: time.sleep(1.5) or run_task(task))
    site.run("daily")
    (message,) = site.outbox()
    assert "Levered" in message["Subject"] and "problem" not in message["Subject"]


@pytest.mark.parametrize("mode", ["session", "transaction", "statement"])
def test_a_pooler_must_give_each_client_its_own_session(separate, tmp_path, mode):
    direct = separate.create_database()
    with pgbouncer(tmp_path, direct, mode) as pooled:
        if mode == "session":
            assert "Updated through" in watching(tmp_path, pooled).run("daily").out
            return
        site = Site(tmp_path, pooled)
        assert "pool_mode = session" in site.run("daily", expect=1).err
        assert "pool_mode = session" in site.outbox()[0].get_content()
        assert Site(tmp_path, direct).value("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == 0


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused_untouched(separate, tmp_path, encoding):
    url = separate.create_database(f"template0 ENCODING '{encoding}'")
    refusal = Site(tmp_path, url).run("update", expect=1).err
    assert encoding in refusal and "ENCODING 'UTF8'" in refusal
    with psycopg.connect(url.render_as_string(hide_password=False)) as connection:
        assert connection.execute("SELECT to_regnamespace('store') IS NULL").fetchone() == (True,)


def test_the_first_of_several_hosts_may_be_down(separate, tmp_path):
    site, url = Site(tmp_path, None), separate.create_database()
    hosts = f"127.0.0.1:{free_port()},127.0.0.1:{url.port}"
    site.environment["MONITOR_DATABASE_URL"] = (
        f"postgresql://owner:{url.password}@{hosts}/{url.database}?sslmode=disable"
    )
    site.run("update")
    with psycopg.connect(site.run("db", "url").out.strip(), password=url.password) as connection:
        assert connection.execute("SELECT outcome FROM risk.runs").fetchall() == [("succeeded",)]


def test_commands_run_without_the_modules_and_signals_that_windows_lacks(separate, tmp_path):
    site = watching(tmp_path, separate.create_database())
    code = "import signal, sys; sys.modules.update(fcntl=None, pwd=None); del signal.SIGALRM, signal.setitimer\n"
    command = [sys.executable, "-c", code + "import jobs.cli; jobs.cli.main(['daily'])"]
    run = partial(subprocess.run, command, cwd=tmp_path, capture_output=True, text=True)
    assert (done := run(env={**os.environ, **site.environment})).returncode == 0, done.stderr
    assert "Levered" in site.outbox()[0]["Subject"]
    assert "needs Linux or macOS" in run().stderr
