"""Real PostgreSQL for the tests: one embedded server, and a database for each test."""

import shutil
from pathlib import Path

import pytest

from monitor.store.database import connect
from monitor.store.embedded import EmbeddedServer
from monitor.store.schema import ensure_schema
from tests.support.site import Server, Site
from tests.support.small_system import load, small_frames, small_settings


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    embedded = EmbeddedServer(tmp_path_factory.mktemp("server"))
    running = Server(embedded.start())
    # These databases need not survive a power cut.
    for setting in ("fsync", "synchronous_commit", "full_page_writes"):
        running.execute(f"ALTER SYSTEM SET {setting} = off")
    running.execute("SELECT pg_reload_conf()")
    # Nor need the password resist guessing, which costs a third of each login.
    password = Path(running.url.query["passfile"]).read_text().strip().rpartition(":")[2]
    running.execute(f"SET scram_iterations = 1; ALTER ROLE CURRENT_USER PASSWORD '{password}'; RESET scram_iterations")
    yield running
    running.engine.dispose()
    embedded.stop()
    shutil.rmtree(embedded.home)


@pytest.fixture(scope="session")
def migrated(server):
    """The name of an empty database with the schema, to copy."""
    url = server.create_database()
    engine = connect(url)
    ensure_schema(engine)
    engine.dispose()
    return url.database


@pytest.fixture
def make_site(server, migrated, tmp_path_factory):
    """Makes an empty site, or a copy of another with its database."""
    made = []

    def make(copy_of=None):
        folder = tmp_path_factory.mktemp("site")
        if copy_of:
            shutil.copytree(copy_of.folder, folder, dirs_exist_ok=True)
        made.append(Site(folder, server.create_database(copy_of.url.database if copy_of else migrated)))
        return made[-1]

    yield make
    for site in made:
        server.drop_database(site.url)


@pytest.fixture
def site(make_site):
    return make_site()


@pytest.fixture
def engine(site):
    """The store of `site`."""
    with site.context() as context:
        yield context.engine


@pytest.fixture(scope="session")
def make_template(server, migrated, tmp_path_factory):
    """Makes a site that lasts the session, to be read or copied but not changed."""
    return lambda database=migrated: Site(tmp_path_factory.mktemp("template"), server.create_database(database))


@pytest.fixture(scope="session")
def small_inputs(make_template):
    """The small simulated system, loaded and with nothing computed."""
    made = make_template()
    made.configure(small_settings())
    load(made, small_frames())
    return made


@pytest.fixture
def loaded(make_site, small_inputs):
    return make_site(copy_of=small_inputs)


@pytest.fixture(scope="session")
def small_site(make_template, small_inputs):
    """The same, with every family computed and no alerts checked yet."""
    made = make_template(small_inputs.url.database)
    made.configure(small_settings())
    made.run("update")
    return made
