import csv
import io
import re
import subprocess
import sys

import pytest

from tests.support.site import Site


def test_help_imports_none_of_the_heavy_libraries():
    code = "import sys, jobs.cli; print({'numpy', 'pandas', 'sqlalchemy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_listed_command_can_be_imported(tmp_path):
    site = Site(tmp_path, None)

    def visit(*words):
        shown = site.run(*words, "--help").out
        assert shown.startswith(" ".join(["Usage: monitor", *words]))
        names = re.findall(r"^  (\S+)", shown.partition("Commands:")[2], re.MULTILINE)
        return [" ".join(words), *(below for name in names for below in visit(*words, name))]

    assert {"rank", "alerts test-email", "db stop"} <= set(visit())
    assert "Did you mean 'rank'?" in site.run("rnak", expect=2).err


def test_init_writes_a_working_folder_and_overwrites_nothing(site):
    (site.folder / "monitor.toml").unlink()
    site.run("init")
    site.run("load", "examples")
    site.run("update")
    assert site.value("SELECT count(*) FROM risk.prices") > 0
    site.configure("# mine")
    site.run("init", site.folder)
    assert (site.folder / "monitor.toml").read_text() == "# mine"


def test_config_may_come_before_or_after_the_command(small_site, tmp_path):
    elsewhere = Site(tmp_path, small_site.url)
    elsewhere.configure("broken")
    config = small_site.folder / "monitor.toml"
    assert elsewhere.run("--config", config, "rank", "mes").out == elsewhere.run("rank", "mes", "--config", config).out


def test_rank_shows_the_last_trading_day_up_to_the_date(small_site):
    outcome = small_site.run("rank", "SRISK", "--date", "2025-10-05", "--csv")
    rows = list(csv.DictReader(io.StringIO(outcome.out)))
    assert {row["date"] for row in rows} == {"2025-10-02"}
    assert [float(row["value"]) for row in rows] == sorted((float(row["value"]) for row in rows), reverse=True)
    assert "SRISK on 2025-10-10 (millions of EUR)" in small_site.run("rank", "srisk").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rank", "sriks"], "Did you mean srisk"),
        (["rank", "return"], "not ranked"),
        (["rank", "srisk", "--date", "1999-01-01"], "no srisk on or before"),
        (["update", "--through", "01/02/2020"], "YYYY-MM-DD"),
        (["sql", "SELEC 1"], "syntax error"),
    ],
)
def test_bad_arguments_get_a_message(small_site, arguments, message):
    outcome = small_site.run(*arguments, expect=None)
    assert outcome.code != 0
    assert message in outcome.err


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM store.entities",
        "WITH gone AS (DELETE FROM store.entities RETURNING 1) SELECT * FROM gone",
        "COMMIT; DELETE FROM store.entities",
        "SET TRANSACTION READ WRITE; DELETE FROM store.entities; COMMIT",
        "DO $$ BEGIN COMMIT; DELETE FROM store.entities; END $$",
    ],
)
def test_sql_cannot_write(site, query):
    site.rows("INSERT INTO store.entities (code) VALUES ('A')")
    site.run("sql", query, expect=1)
    assert site.value("SELECT count(*) FROM store.entities") == 1


def test_sql_takes_percent_signs_and_colons_and_writes_safe_csv(site):
    query = "SELECT '=1+1' AS \"@name\", -1.5::float8 AS loss, NULL AS none, E'a\\nb' AS two WHERE 'x:y' LIKE '%:y';"
    rows = list(csv.reader(io.StringIO(site.run("sql", query, "--csv").out)))
    assert rows == [["'@name", "loss", "none", "two"], ["'=1+1", "-1.5", "", "a\nb"]]


@pytest.mark.parametrize("url", ["mysql://u:hunter2@127.0.0.1/d", "hunter2", "postgresql://u:hunter2@x@127.0.0.1/d"])
def test_a_bad_database_url_is_explained_without_its_password(site, url):
    site.environment["MONITOR_DATABASE_URL"] = url
    error = site.run("status", expect=1).err
    assert "must look like" in error
    assert "hunter2" not in error


def test_the_demo_keeps_out_of_a_real_monitor(site, tmp_path):
    assert "not the demo" in site.run("demo", site.folder, expect=1).err
    site.rows("INSERT INTO store.entities (code) VALUES ('REAL')")
    assert "holds other data" in site.run("demo", tmp_path / "demo", expect=1).err
    assert not (tmp_path / "demo").exists()


@pytest.mark.parametrize(
    "command",
    [["status"], ["rank", "srisk"], ["sql", "SELECT 1"], ["alerts", "list"], ["db", "url"]],
    ids=lambda words: words[0],
)
def test_a_short_answer_waits_for_no_numerical_library(make_site, small_site, command):
    site = make_site(copy_of=small_site)
    site.environment["PYTHONPROFILEIMPORTTIME"] = "1"
    imported = {line.rpartition("|")[2].strip() for line in site.spawn(*command).communicate()[0].splitlines()}
    assert "psycopg" in imported
    assert not {"numpy", "pandas"} & imported
