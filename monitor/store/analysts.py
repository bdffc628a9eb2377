"""Roles that can read the schema `risk`, and nothing else."""

from psycopg import sql
from sqlalchemy import Connection, text

from monitor.errors import MonitorError
from monitor.store.database import driver

_MARK = "Analyst of the systemic risk monitor"
_LONGEST_NAME_BYTES = 63


def add_analyst(connection: Connection, name: str, password: str) -> None:
    """Create the role, or give one made here before a new password and its rights again."""
    if not name.isprintable() or not 0 < len(name.encode()) <= _LONGEST_NAME_BYTES:
        raise MonitorError(f"A role's name is 1 to {_LONGEST_NAME_BYTES} bytes of printable text.")
    marked = text("SELECT shobj_description(oid, 'pg_authid') FROM pg_roles WHERE rolname = :name")
    existing = connection.execute(marked, {"name": name}).first()
    if existing and existing[0] != _MARK:
        raise MonitorError(f"The role {name} exists and is not one of the monitor's analysts. Choose another name.")
    session = driver(connection)
    # Hashed here, so that the password can't reach the server's log.
    hashed = session.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256")
    parts = {
        "verb": sql.SQL("ALTER" if existing else "CREATE"),
        "role": sql.Identifier(name),
        "database": sql.Identifier(session.info.dbname),
        "hash": sql.Literal(hashed.decode()),
        "mark": sql.Literal(_MARK),
    }
    statements = sql.SQL("""
        {verb} ROLE {role} LOGIN PASSWORD {hash};
        COMMENT ON ROLE {role} IS {mark};
        ALTER ROLE {role} IN DATABASE {database} SET search_path = risk;
        ALTER ROLE {role} IN DATABASE {database} SET jit = off;
        GRANT CONNECT ON DATABASE {database} TO {role}
    """)
    session.execute(statements.format(**parts))
    grant_reading(connection, name)


def grant_reading(connection: Connection, name: str) -> None:
    """Let a role read the schema `risk`, with the views that are added to it later."""
    statements = sql.SQL("""
        GRANT USAGE ON SCHEMA risk TO {role};
        GRANT SELECT ON ALL TABLES IN SCHEMA risk TO {role};
        ALTER DEFAULT PRIVILEGES IN SCHEMA risk GRANT SELECT ON TABLES TO {role}
    """)
    driver(connection).execute(statements.format(role=sql.Identifier(name)))


def read_analysts(connection: Connection) -> list[str]:
    """Return the roles made here that can read this database. Restoring an older schema must renew their rights."""
    query = text("""SELECT rolname FROM pg_roles AS role, pg_namespace AS schema
                    WHERE nspname = 'risk' AND shobj_description(role.oid, 'pg_authid') = :mark
                      AND has_schema_privilege(role.oid, schema.oid, 'USAGE')""")
    return list(connection.scalars(query, {"mark": _MARK}))
