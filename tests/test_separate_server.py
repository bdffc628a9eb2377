"""The European data on a separate PostgreSQL 15, over TCP with a password."""

import psycopg
import pytest

from monitor.catalog import FAMILIES
from tests.support.real_data import DATA, needs_real_data
from tests.support.separate_server import needs_postgresql_15, postgresql_15
from tests.support.site import Site
from tests.support.snapshots import assert_same_alerts, assert_same_results

pytestmark = needs_postgresql_15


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
