"""A psycopg session with the store. Nothing here needs SQLAlchemy, which loads for longer than a short query runs."""

import psycopg
from psycopg.conninfo import make_conninfo

from monitor.errors import MonitorError
from monitor.text.redact import redact

_SESSION = """
    SET jit = off;  -- Compiling a query takes longer than running any of ours.
    SET tcp_keepalives_idle = 60;  -- So that a machine that dies gives up its locks in minutes, not hours.
    SET tcp_keepalives_interval = 15;
    SET datestyle = 'ISO, YMD';  -- Dates and numbers are read as text, so a server's habits must not show.
    SET extra_float_digits = 1;
    SET idle_session_timeout = 0;  -- A job's lock lasts as long as its session, which rests while it computes.
    SET idle_in_transaction_session_timeout = 0  -- A report reads one snapshot, and draws in between.
"""
# So that a connection which a firewall has dropped fails in minutes. The URL may say otherwise.
PATIENCE = {"connect_timeout": "15", "keepalives_idle": "60", "keepalives_interval": "15", "keepalives_count": "4"}
CLIENT = {"client_encoding": "utf8", "application_name": "monitor"}


class UnreachableError(MonitorError):
    """The server doesn't answer, or turns us away. That may pass."""

    @classmethod
    def of(cls, error: Exception) -> "UnreachableError":
        return cls(f"Can't connect to the database: {database_error(error)}")


def database_error(error: Exception) -> str:
    """Return the server's own words, without the statement or any password."""
    # SQLAlchemy's errors hold psycopg's as `orig`.
    return redact(str(getattr(error, "orig", error)).strip())


def prepare_session(connection: psycopg.Connection, _record: object = None) -> None:
    """Apply the monitor's settings to a new session. It also serves as SQLAlchemy's listener for `connect`."""
    connection.execute(_SESSION)
    connection.commit()


def open_session(address: dict[str, str]) -> psycopg.Connection:
    """Connect to a server that is known to suit, as the embedded one does. `address` has libpq's keywords."""
    try:
        session = psycopg.connect(make_conninfo("", **address, **PATIENCE, **CLIENT))
        prepare_session(session)
    except psycopg.Error as error:
        raise UnreachableError.of(error) from None
    return session
