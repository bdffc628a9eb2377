"""A query on the user's own database, which is only read."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from sqlalchemy import Engine, NullPool, Row, create_engine, func, make_url, select, text
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError, SQLAlchemyError

from monitor.errors import MonitorError
from monitor.inputs.load_options import DecimalMark
from monitor.settings.sources import SqlSource
from monitor.sources.service import Delivery, FetchSpan, File, Service
from monitor.sources.web import UnavailableError
from monitor.text.redact import passwords_in

# Twenty years of daily prices of 1,000 firms.
MAX_ROWS = 5_000_000


class Warehouse(Service[SqlSource]):
    """The source of type `sql`, whose one item is its query."""

    @property
    def _url(self) -> str:
        return os.environ.get(self.source.url_variable, "").strip()

    def needs(self) -> str | None:
        with suppress(ArgumentError, ValueError):
            if "@" not in (make_url(self._url).host or ""):
                return None
        return (
            f"Put an address like postgresql://user:password@host/database in the environment variable "
            f"{self.source.url_variable}, with any @, : or / in the password percent-encoded."
        )

    def secrets(self) -> Iterable[str]:
        return passwords_in(self._url)

    def items(self) -> dict[str, str]:
        return {"query": self.source.query}

    def fetch(self, item: str, span: FetchSpan) -> Delivery:
        try:
            header, rows = self._run(span.start)
        except (SQLAlchemyError, ImportError) as error:
            cause = str(error.orig if isinstance(error, DBAPIError) else error).strip()
            failure = UnavailableError if isinstance(error, OperationalError) else MonitorError
            raise failure(f"The query failed: {cause}") from None
        if not rows or len(rows) > MAX_ROWS:
            size = f"more than {MAX_ROWS:,}" if rows else "no"
            raise MonitorError(f"The query gave {size} rows, with :since at {span.start}.")
        options = self.source.load_options()
        options = replace(options, decimal=options.decimal or DecimalMark.POINT)
        return Delivery(File.of_rows(header, rows, options), _last_day(header, rows, span))

    def _run(self, since: date) -> tuple[list[str], Sequence[Row]]:
        # The transaction is never committed.
        with self._engine().connect().execution_options(postgresql_readonly=True) as connection:
            if connection.dialect.name == "postgresql":
                limit = f"{self.source.timeout_seconds * 1000:.0f}"
                connection.execute(select(func.set_config("statement_timeout", limit, True)))
            # As a cursor on the server, it can only be one statement, which can't end the read-only transaction.
            query = text(self.source.query).execution_options(stream_results=True)
            with connection.execute(query, {"since": since}) as result:
                return list(result.keys()), result.fetchmany(MAX_ROWS + 1)

    def _engine(self) -> Engine:
        url = make_url(self._url)
        if url.drivername in ("postgresql", "postgres", "postgresql+psycopg"):
            patience = {"connect_timeout": f"{max(self.source.timeout_seconds, 2):.0f}", **url.query}
            url = url.set(drivername="postgresql+psycopg").update_query_dict(patience)
        return create_engine(url, poolclass=NullPool)


def _last_day(header: list[str], rows: Sequence[Row], span: FetchSpan) -> date | None:
    """Return the rows' last date within the span, or None if they have no column of dates named `date`.

    The next query then starts where this one did.
    """
    with suppress(ValueError):
        at = [name.lower() for name in header].index("date")
        days = {date.fromisoformat(str(day)[:10]) for day in {row[at] for row in rows} - {None}}
        return max(day for day in days if day <= span.through)
    return None
