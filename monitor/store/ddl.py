"""Making a commented view. Released migrations call this, so what it does must not change."""

from collections.abc import Mapping

from psycopg import sql
from sqlalchemy import Connection


def run_sql(connection: Connection, statements: str) -> None:
    """Run SQL as it is written, with no marks for parameters."""
    connection.exec_driver_sql(statements, execution_options={"no_parameters": True})


def create_view(connection: Connection, name: str, comment: str, query: str, columns: Mapping[str, str]) -> None:
    """Create or extend the view `risk.<name>`. `columns` maps each column of `query`, in order, to its comment."""
    view = sql.Identifier("risk", name).as_string()
    names = [sql.Identifier(column).as_string() for column in columns]
    statements = [
        f"CREATE OR REPLACE VIEW {view} ({', '.join(names)}) AS {query}",
        f"COMMENT ON VIEW {view} IS {sql.Literal(comment).as_string()}",
    ]
    for column, meaning in zip(names, columns.values(), strict=True):
        statements.append(f"COMMENT ON COLUMN {view}.{column} IS {sql.Literal(meaning).as_string()}")
    run_sql(connection, ";\n".join(statements))
