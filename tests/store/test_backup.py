import json
import zipfile

import pytest

from monitor.store.database import connect
from monitor.store.schema import migrate
from tests.support.site import Site
from tests.support.small_system import small_settings


def contents(site):
    query = "SELECT count(*), md5(string_agg(stored::text, '' ORDER BY stored::text)) FROM {} AS stored"
    tables = site.rows(
        "SELECT 'store.' || tablename FROM pg_tables WHERE schemaname = 'store' AND tablename <> 'owner'"
    )
    return {name: site.rows(query.format(name)) for (name,) in tables}


@pytest.fixture
def backup(small_site, tmp_path):
    small_site.run("db", "backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_a_restored_backup_equals_the_original_and_carries_on(make_site, small_site, tmp_path):
    original, restored = make_site(copy_of=small_site), make_site()
    settings = small_settings(more='[[alerts]]\nname = "A\\ttab \\\\ and é"\nmeasure = "leverage"\nabove = 15')
    for site in (original, restored):
        site.configure(settings)
    original.run("daily")
    original.run("db", "backup", tmp_path / "backup.zip")
    assert (tmp_path / "backup.zip").stat().st_mode & 0o077 == 0
    restored.run("db", "restore", tmp_path / "backup.zip")
    assert contents(restored) == contents(original)
    assert "nothing to compute" in restored.run("daily").out
    assert restored.outbox() == []


def test_data_is_replaced_only_when_asked(site, small_site, backup):
    site.rows("INSERT INTO store.entities (code) VALUES ('MINE')")
    assert "already holds data" in site.run("db", "restore", backup, expect=1).err
    site.run("db", "restore", backup, "--replace")
    assert contents(site) == contents(small_site)


@pytest.mark.parametrize("damage", ["cut", "flipped", "newer", "absent"])
def test_a_bad_backup_changes_nothing(site, backup, damage):
    site.rows("INSERT INTO store.entities (code) VALUES ('MINE')")
    before, whole = contents(site), backup.read_bytes()
    middle = len(whole) // 2
    if damage == "absent":
        backup.unlink()
    elif damage == "newer":
        with zipfile.ZipFile(backup, "w") as archive:
            archive.writestr("manifest.json", json.dumps({"format": 1, "revision": "9999"}))
    else:
        backup.write_bytes(whole[:middle] + (b"\xff" * 9 + whole[middle + 9 :] if damage == "flipped" else b""))
    assert "backup.zip" in site.run("db", "restore", backup, "--replace", expect=1).err
    assert contents(site) == before


def test_a_backup_of_an_older_schema_is_upgraded(server, site, tmp_path):
    old = Site(tmp_path, server.create_database())
    with connect(old.url).begin() as connection:
        migrate(connection, "0001")
        connection.exec_driver_sql("INSERT INTO store.entities (code) VALUES ('OLD')")
    old.run("db", "backup", "old.zip")
    site.run("db", "add-analyst", "reader_of_old")
    site.run("db", "restore", tmp_path / "old.zip")
    assert site.value("SELECT has_table_privilege('reader_of_old', 'risk.latest', 'SELECT')")
    assert site.rows("SELECT code FROM risk.entities") == [("OLD",)]
    assert site.rows("SELECT * FROM risk.alerts") == []
