"""The SQL source, against a second database."""

from datetime import date

import pytest

from tests.support.mail_server import free_port
from tests.support.site import Server
from tests.support.tables import stored

QUERY = "SELECT day AS date, ticker AS entity, close AS price FROM quotes WHERE day >= :since"


@pytest.fixture
def warehouse(server, monkeypatch):
    database = Server(server.create_database())
    database.execute("CREATE TABLE quotes (day date, ticker text, close numeric(10, 3))")
    database.execute("CREATE SEQUENCE counter")
    database.execute("INSERT INTO quotes SELECT DATE '2024-01-01' + n, 'A', 10.125 + n FROM generate_series(0, 19) n")
    monkeypatch.setenv("WAREHOUSE_URL", database.url.render_as_string(hide_password=False))
    yield database
    database.engine.dispose()
    server.drop_database(database.url)


def configure(site, query, keys=""):
    site.configure(
        f'[[sources]]\nname = "warehouse"\ntype = "sql"\nurl_variable = "WAREHOUSE_URL"\nas = "prices"\n{keys}\n'
        f'query = """{query}"""'
    )


def test_it_loads_the_rows_and_then_only_the_last_days(site, warehouse):
    configure(site, QUERY)
    assert "20 new" in site.run("fetch").out
    warehouse.execute("UPDATE quotes SET close = 29 WHERE day = '2024-01-19'")
    warehouse.execute("INSERT INTO quotes VALUES ('2024-01-21', 'A', 30), ('2024-01-21', '=B(''; --)', 5)")
    assert "2 new, 1 changed, 7 unchanged" in site.run("fetch").out
    assert stored(site)[-4:] == [27.125, 29, 29.125, 30]
    assert site.rows("SELECT date, old_value FROM risk.revisions") == [(date(2024, 1, 19), 28.125)]
    assert stored(site, entity="=B('; --)") == [5]
    assert any(",'=B" in path.read_text() for path in site.folder.glob("archive/*/warehouse/*"))


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM quotes RETURNING day AS date, ticker AS entity, close AS price",
        "WITH gone AS (DELETE FROM quotes RETURNING *) SELECT * FROM gone",
        "SELECT 1; COMMIT; DELETE FROM quotes; COMMIT",
        "SELECT nextval('counter')",
    ],
)
def test_it_only_reads(site, warehouse, query):
    configure(site, query)
    assert "The query failed" in site.run("fetch", expect=1).err
    with warehouse.engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT count(*), nextval('counter') FROM quotes").one() == (20, 1)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT * FROM missing", 'relation "missing" does not exist'),
        ("SELECT pg_sleep(30)", "statement timeout"),
        ("SELECT * FROM quotes WHERE ticker LIKE 'Z%'", "gave no rows"),
        ("SELECT day AS date, ticker AS entity, 'soon' AS price FROM quotes", "row 2"),
    ],
)
def test_a_query_that_fails_says_why(site, warehouse, query, cause):
    configure(site, query, "timeout_seconds = 0.5")
    assert cause in site.run("fetch", expect=1).err
    assert stored(site) == []


def test_a_warehouse_that_is_down_is_a_failure_of_the_source(site, monkeypatch):
    monkeypatch.setenv("WAREHOUSE_URL", f"postgresql://me:made-up-password@127.0.0.1:{free_port()}/quotes")
    configure(site, QUERY)
    printed = site.run("fetch", expect=1).err
    assert "The source warehouse failed" in printed
    assert "made-up-password" not in printed
