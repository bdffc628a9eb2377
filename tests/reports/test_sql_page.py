"""docs/sql.md, run as a reader would run it."""

import csv
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.reports import FORMULA, SCRIPT, TWO_LINES
from tests.support.small_system import LAST_DAY, small_settings

PAGE = (Path(__file__).parents[2] / "docs" / "sql.md").read_text(encoding="utf-8")
QUESTIONS = dict(re.findall(r"### ([^\n]*\?)\n.*?```sql\n(.*?)```", PAGE, re.DOTALL))


def test_there_are_a_dozen_questions_and_no_other_sql():
    assert len(QUESTIONS) == PAGE.count("```sql") >= 12


@pytest.mark.parametrize("question", QUESTIONS)
def test_each_question_has_an_answer(reported, question):
    rows = list(csv.DictReader(io.StringIO(reported.run("sql", "--csv", QUESTIONS[question]).out)))
    assert rows
    assert all(any(row[column] for row in rows) for column in rows[0])


def test_the_page_lists_every_view(reported):
    views = {name for (name,) in reported.rows("SELECT viewname FROM pg_views WHERE schemaname = 'risk'")}
    listed = {
        name for cell in re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE) for name in re.findall(r"`(\w+)`", cell)
    }
    assert listed == views


def test_the_pandas_example_runs(reported):
    code = re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, **reported.environment, "PATH": path, "PGPASSWORD": reported.url.password or ""}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=reported.folder, env=environment, capture_output=True, text=True
    )
    assert LAST_DAY in done.stdout, done.stderr


def scenario(site, arguments):
    return dict(site.rows(f"SELECT entity, srisk FROM risk.srisk_scenario({arguments})"))


def stored_srisk(site):
    return dict(site.rows("SELECT entity, srisk FROM risk.latest WHERE srisk IS NOT NULL"))


@pytest.mark.parametrize("arguments", [f"'{LAST_DAY}', 0.08, 0.4", f"'{LAST_DAY}', NULL, NULL", "'2025-10-12'"])
def test_the_scenario_of_the_settings_is_the_stored_srisk(small_site, arguments):
    assert scenario(small_site, arguments) == pytest.approx(stored_srisk(small_site))


def test_a_scenario_equals_a_recomputation(small_site, make_site):
    site = make_site(small_site)
    site.rows("UPDATE store.entities SET capital_ratio = 0.055 WHERE code = 'BRIN'")
    expected = scenario(site, f"'{LAST_DAY}', 0.12, 0.55")
    site.configure(small_settings('["dcc"]', "[srisk]\ncapital_ratio = 0.12\nmarket_decline = 0.55"))
    site.run("update")
    assert stored_srisk(site) == pytest.approx(expected)


def test_a_scenario_in_percent_is_refused(small_site):
    query = f"SELECT * FROM risk.srisk_scenario('{LAST_DAY}', 8, 40)"
    assert "fractions" in small_site.run("sql", query, expect=1).err


def test_names_stay_text_in_csv(hostile):
    out = hostile.run("sql", "--csv", "SELECT code, name, -1.5 AS number FROM entities").out
    rows = {row["code"]: row for row in csv.DictReader(io.StringIO(out, newline=""))}
    assert [rows[code]["name"] for code in ("OSSE", "BRIN", "QUIL")] == [SCRIPT, f"'{FORMULA}", TWO_LINES]
    assert rows["BRIN"]["number"] == "-1.5"
