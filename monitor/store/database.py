"""Connecting to the store."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, unquote, urlencode

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from monitor.errors import MonitorError
from monitor.store.embedded import URL_VARIABLE, EmbeddedServer, uses_embedded_server
from monitor.store.session import CLIENT, PATIENCE, UnreachableError, database_error, prepare_session

OLDEST_SERVER = 15
_SEVERAL_HOSTS = re.compile(r"([^:]+://(?:[^@]*@)?)([^@/?]*,[^@/?]*)([/?].*)?")
_POOLER = (
    "The database is behind a pooler, such as PgBouncer, that shares a session between its clients. The monitor's "
    f"locks need a session of their own. Point {URL_VARIABLE} at PostgreSQL itself, or set pool_mode = session."
)


def database_url(folder: Path) -> URL:
    """Return the address of the server that the environment names, or else start the folder's embedded one."""
    if uses_embedded_server():
        return EmbeddedServer(folder).start()
    try:
        url = _parse_url(os.environ[URL_VARIABLE].strip())
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise MonitorError(
            f"{URL_VARIABLE} must look like postgresql://user:password@host:5432/database, "
            "with any @, : or / in the password percent-encoded."
        )
    return url


def _parse_url(text: str) -> URL:
    """Parse a URL, also in libpq's form for standbys, host1:port1,host2:port2, which SQLAlchemy doesn't read."""
    if not (several := _SEVERAL_HOSTS.fullmatch(text)):
        return make_url(text)
    start, servers, rest = several.groups("")
    addresses = [make_url(f"postgresql://{server}") for server in servers.split(",")]
    url = make_url(start + rest)
    hosts = ",".join(unquote(address.host or "") for address in addresses)
    ports = ",".join(str(address.port or 5432) for address in addresses)
    return url.set(query={"host": hosts, "port": ports, "target_session_attrs": "primary", **url.query})


def client_url(url: URL) -> str:
    """Return the URL as libpq reads it, with no password."""
    query = {key: value for key, value in url.query.items() if key not in ("password", "connect_timeout")}
    address = URL.create("postgresql", url.username, None, url.host, url.port, url.database).render_as_string()
    # libpq doesn't read + as a space.
    return address + (f"?{urlencode(query, doseq=True, safe='/,', quote_via=quote)}" if query else "")


def connect(url: URL | str) -> Engine:
    """Return an engine for a server that answers and will do. The schema is left as it is."""
    url = make_url(url).set(drivername="postgresql+psycopg")
    url = url.set(query={**PATIENCE, **url.query})
    engine = create_engine(url, pool_pre_ping=True, hide_parameters=True, connect_args=CLIENT)
    try:
        with engine.connect() as connection:
            _check_server(connection)
            # Only now: behind a pooler, these settings would reach its other clients.
            prepare_session(driver(connection))
    except (DBAPIError, psycopg.Error) as error:
        engine.dispose()
        if "pooling mode" in database_error(error):
            raise MonitorError(_POOLER) from None
        raise UnreachableError.of(error) from None
    event.listen(engine, "connect", prepare_session)
    return engine


def _check_server(connection: Connection) -> None:
    """Refuse a server that is too old, or is behind a pooler that doesn't keep each client to one session."""
    server = driver(connection).info
    if (version := server.server_version // 10000) < OLDEST_SERVER:
        raise MonitorError(f"The server runs PostgreSQL {version}; version {OLDEST_SERVER} or later is needed.")
    # A pooler makes up the process number that it gives at login.
    if server.backend_pid != _backend(connection):
        with connection.engine.connect() as other:
            other.detach()
            turns = [(each is other, _backend(each)) for each in (connection, connection, other) * 3]
        if len(set(turns)) != 2 or len({backend for _, backend in turns}) != 2:
            raise MonitorError(_POOLER)


def _backend(connection: Connection) -> int:
    """Return the id of the server's process that runs the connection's next transaction."""
    ((number,),) = driver(connection).execute("SELECT pg_backend_pid()", prepare=False)
    connection.commit()
    return int(number)


@contextmanager
def consistent_reading(engine: Engine) -> Iterator[Connection]:
    """Yield a read-only view of the store as it is at one moment, whatever an update commits meanwhile."""
    with engine.connect().execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True) as connection:
        yield connection


def begin_consistent_reading(connection: Connection) -> None:
    """Commit, and see the store as it is at one moment until the next commit."""
    connection.commit()
    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")


def driver(connection: Connection) -> psycopg.Connection:
    """Return the psycopg connection underneath, for COPY. It shares the transaction."""
    if not connection.in_transaction():
        connection.begin()
    underneath = connection.connection.dbapi_connection
    assert isinstance(underneath, psycopg.Connection)
    return underneath
