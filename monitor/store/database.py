"""Connecting to the store."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, urlencode

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from monitor.errors import MonitorError
from monitor.redact import redact
from monitor.store.embedded import EmbeddedServer

URL_VARIABLE = "MONITOR_DATABASE_URL"
OLDEST_SERVER = 15
_CONNECT_TIMEOUT_SECONDS = 15
_SESSION = """
    SET jit = off;  -- Compiling a query takes longer than running any of ours.
    SET tcp_keepalives_idle = 60;  -- So that a machine that dies gives up its locks in minutes, not hours.
    SET tcp_keepalives_interval = 15;
    SET datestyle = 'ISO, YMD';  -- Dates and numbers are read as text, so a server's habits must not show.
    SET extra_float_digits = 1
"""


def uses_embedded_server() -> bool:
    return not os.environ.get(URL_VARIABLE, "").strip()


def database_url(folder: Path) -> URL:
    """The server that the environment names, or else the folder's embedded one, which this starts."""
    if uses_embedded_server():
        return EmbeddedServer(folder).start()
    try:
        url = make_url(os.environ[URL_VARIABLE].strip())
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise MonitorError(
            f"{URL_VARIABLE} must look like postgresql://user:password@host:5432/database, "
            "with any @, : or / in the password percent-encoded."
        )
    return url


def client_url(url: URL) -> str:
    """The URL as libpq reads it, with no password."""
    query = {key: value for key, value in url.query.items() if key not in ("password", "connect_timeout")}
    address = URL.create("postgresql", url.username, None, url.host, url.port, url.database).render_as_string()
    # libpq doesn't read + as a space.
    return address + (f"?{urlencode(query, doseq=True, safe='/', quote_via=quote)}" if query else "")


def connect(url: URL | str) -> Engine:
    """An engine for a server that answers and is recent enough. The schema is left as it is."""
    url = make_url(url).set(drivername="postgresql+psycopg")
    engine = create_engine(
        url.update_query_dict({"connect_timeout": str(_CONNECT_TIMEOUT_SECONDS), **url.query}),
        pool_pre_ping=True,
        hide_parameters=True,
        connect_args={"client_encoding": "utf8", "application_name": "monitor"},
    )
    event.listen(engine, "connect", _prepare_session)
    try:
        with engine.connect() as connection:
            version = driver(connection).info.server_version // 10000
    except DBAPIError as error:
        raise MonitorError(f"Can't connect to the database: {database_error(error)}") from None
    if version < OLDEST_SERVER:
        raise MonitorError(f"The server runs PostgreSQL {version}; version {OLDEST_SERVER} or later is needed.")
    return engine


@contextmanager
def consistent_reading(engine: Engine) -> Iterator[Connection]:
    """A read-only view of the store as it is at one moment, whatever an update commits meanwhile."""
    with engine.connect().execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True) as connection:
        yield connection


def begin_consistent_reading(connection: Connection) -> None:
    """Commit, and see the store as it is at one moment until the next commit."""
    connection.commit()
    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")


def driver(connection: Connection) -> psycopg.Connection:
    """The psycopg connection underneath, for COPY. It shares the transaction."""
    if not connection.in_transaction():
        connection.begin()
    underneath = connection.connection.dbapi_connection
    assert isinstance(underneath, psycopg.Connection)
    return underneath


def database_error(error: DBAPIError | psycopg.Error) -> str:
    """The server's own words, without the statement or any password."""
    return redact(str(error.orig if isinstance(error, DBAPIError) else error).strip())


def _prepare_session(connection: psycopg.Connection, _record: object) -> None:
    connection.execute(_SESSION)
    connection.commit()
