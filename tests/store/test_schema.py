from dataclasses import replace

import pytest
from alembic.script import ScriptDirectory
from sqlalchemy.exc import IntegrityError

from monitor.catalog import FAMILIES, MEASURES, Scope, registry
from monitor.files.bundled import MIGRATIONS
from monitor.store.database import connect
from monitor.store.readiness import known_revisions
from monitor.store.schema import migrate
from monitor.store.tables import metadata
from monitor.store.tables.results import figures_table
from tests.support.site import Site

STRUCTURE = """
    SELECT concat_ws(' ', table_name, column_name, ordinal_position, udt_name, is_nullable, column_default, is_identity)
    FROM information_schema.columns WHERE table_schema = 'store'
    UNION SELECT concat_ws(' ', conrelid::regclass, conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE connamespace = 'store'::regnamespace
    UNION SELECT indexdef FROM pg_indexes WHERE schemaname = 'store' AND NOT indexname ^@ 'optional_'
"""
# Saved queries depend on these, so they may only grow.
PROMISED = {
    "measures": "date entity measure value",
    "daily": "date entity name country",
    "latest": "date entity name country",
    "catalog": "measure label family unit description",
    "rankings": "date measure entity rank value previous_rank",
    "backtests": "as_of entity measure span observations breaches kupiec_p independence_p coverage_p",
    "alerts": "rule entity measure severity fired_on resolved_on value threshold",
    "entities": "code name kind country currency group aliases capital_ratio exit_date",
    "prices": "date entity price",
    "market_caps": "date entity market_cap currency",
    "cds": "date entity spread",
    "series": "date series value",
    "fx": "date currency rate",
    "balance_sheets": "entity period_end published_on currency total_assets book_equity",
    "interventions": "entity date kind amount currency description",
    "events": "date name kind end_date",
    "revisions": "kind entity date old_value new_value revised_at file",
    "fits": "period entity model window_start window_end status parameters",
    "data_issues": "date entity kind detail",
    "runs": "job started_at finished_at outcome error",
    "messages": "message_id recipient subject sent_at",
}


@pytest.fixture
def blank(server):
    """A database with no schema."""
    url = server.create_database()
    engine = connect(url)
    yield engine
    engine.dispose()
    server.drop_database(url)


def structure(engine):
    with engine.connect() as connection:
        return {line for (line,) in connection.exec_driver_sql(STRUCTURE) if "alembic_version" not in line}


def test_the_migrations_produce_the_declared_schema(engine, blank):
    with blank.begin() as connection:
        connection.exec_driver_sql("CREATE SCHEMA store")
        metadata.create_all(connection)
        for family in FAMILIES:
            figures_table(family).create(connection)
    assert structure(engine) == structure(blank)


def test_revisions_are_named_after_their_files():
    chain = [script.revision for script in ScriptDirectory(str(MIGRATIONS)).walk_revisions()]
    assert chain[::-1] == known_revisions()


def test_an_older_schema_is_upgraded_with_its_data(blank, tmp_path):
    with blank.begin() as connection:
        migrate(connection, known_revisions()[0])
        connection.exec_driver_sql("INSERT INTO store.entities (code) VALUES ('OLD')")
    site = Site(tmp_path, blank.url)
    assert "Upgraded the schema from revision 0001" in site.run("db", "upgrade").out
    assert site.rows("SELECT code FROM risk.entities") == [("OLD",)]


def test_commands_that_start_together_make_the_schema_once(blank, tmp_path):
    site = Site(tmp_path, blank.url)
    commands = [site.spawn("sql", "SELECT count(*) FROM catalog") for _ in range(2)]
    assert [command.communicate()[0].split()[-1] for command in commands] == [str(len(MEASURES))] * 2


def test_a_newer_database_is_refused(site):
    site.rows("UPDATE store.alembic_version SET version_num = '9999'")
    for command in (["daily"], ["db", "upgrade"], ["sql", "SELECT 1"]):
        assert "newer than this program" in site.run(*command, expect=1).err


def test_a_new_measure_extends_the_views_under_an_analysts_own(site, monkeypatch):
    site.rows("CREATE VIEW public.mine AS SELECT * FROM risk.latest")
    novel = replace(MEASURES["var"], key="novel")
    monkeypatch.setitem(registry().measures, "novel", novel)
    monkeypatch.setattr(FAMILIES["dcc"], "measures", (*FAMILIES["dcc"].measures, novel))
    site.run("db", "upgrade")
    assert list(site.frame("SELECT * FROM risk.latest"))[-1] == "novel"
    assert site.rows("SELECT * FROM public.mine") == []


def test_the_views_have_their_promised_columns(site):
    for view, columns in PROMISED.items():
        assert set(columns.split()) <= set(site.frame(f"SELECT * FROM risk.{view}")), view
    members = {key for key, measure in MEASURES.items() if measure.scope is Scope.MEMBER}
    assert members <= set(site.frame("SELECT * FROM risk.latest"))


def test_every_view_and_column_has_a_comment(site):
    bare = """SELECT relname, attname FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
              WHERE relnamespace = 'risk'::regnamespace
                AND (obj_description(pg_class.oid) IS NULL OR col_description(pg_class.oid, attnum) IS NULL)"""
    assert site.rows(bare) == []


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO store.prices (entity, date, price) VALUES ('A', '2020-01-01', 'NaN')",
        "INSERT INTO store.prices (entity, date, price) VALUES ('A', '2020-01-01', -1)",
        "INSERT INTO store.prices (entity, date, price) VALUES ('B', '2020-01-01', 1)",
        "INSERT INTO store.entities (code) VALUES ('a')",
        "INSERT INTO store.entities (code) VALUES ('System')",
        "INSERT INTO store.figures_dcc VALUES ('A', '2020-01-01', '{1, NULL, NaN}', '{}')",
    ],
)
def test_the_server_enforces_the_invariants(site, statement):
    site.rows("INSERT INTO store.entities (code) VALUES ('A')")
    with pytest.raises(IntegrityError):
        site.rows(statement)
