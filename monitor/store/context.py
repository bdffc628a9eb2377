"""The folder that a command works in, with its settings and its store.

What needs SQLAlchemy is imported only where it is used. `rank` and `sql` can do without it, which saves them over a
third of their time.
"""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import psycopg

from monitor.errors import MonitorError
from monitor.settings import Settings, read_settings
from monitor.settings.names import UnknownNameError
from monitor.store.embedded import EmbeddedServer, uses_embedded_server
from monitor.store.readiness import is_up_to_date, register_stored_measures
from monitor.store.session import open_session

if TYPE_CHECKING:
    from sqlalchemy import Engine

CONFIG_NAME = "monitor.toml"
INBOX = "inbox"


class Context:
    """A monitor's folder. `config` is its settings file, or itself. Nothing is read or started until it is needed."""

    def __init__(self, config: Path | str | None = None) -> None:
        path = Path(config or CONFIG_NAME).absolute()
        self.config = path / CONFIG_NAME if path.is_dir() else path
        self.folder = self.config.parent
        self.refused = self.folder / "refused"
        if not any(os.access(place, os.W_OK) for place in (Path(__file__).parents[1], os.environ.get("HOME", "/"))):
            # A service account with no home: numba refuses to load without somewhere to keep compiled code.
            os.environ.setdefault("NUMBA_CACHE_DIR", str(self.folder / ".cache" / "numba"))
            os.environ.setdefault("MPLCONFIGDIR", str(self.folder / ".cache" / "matplotlib"))

    @cached_property
    def settings(self) -> Settings:
        """The settings, as monitor.toml had them when they were first asked for."""
        self.require_config()
        try:
            return read_settings(self.config)
        except UnknownNameError:
            # Only the database can tell a typo from a plug-in that has been removed.
            if self.has_database:
                from monitor.store.database import driver  # noqa: PLC0415

                with suppress(MonitorError), self.server.connect() as connection:
                    register_stored_measures(driver(connection))
        return read_settings(self.config)

    @property
    def has_database(self) -> bool:
        return not uses_embedded_server() or EmbeddedServer(self.folder).data.exists()

    @cached_property
    def server(self) -> "Engine":
        """The database as it is found."""
        from monitor.store.database import connect, database_url  # noqa: PLC0415

        if uses_embedded_server():
            self.require_config()
        return connect(database_url(self.folder))

    @cached_property
    def engine(self) -> "Engine":
        """The database, with its schema up to date."""
        from monitor.store.schema import ensure_schema  # noqa: PLC0415

        ensure_schema(self.server)
        return self.server

    @contextmanager
    def session(self) -> Iterator[psycopg.Connection]:
        """Yield a connection for reading: without SQLAlchemy if the database is embedded and up to date."""
        if uses_embedded_server():
            self.require_config()
            with closing(open_session(EmbeddedServer(self.folder).start_plainly())) as session:
                if is_up_to_date(session):
                    register_stored_measures(session)
                    yield session
                    return
        from monitor.store.database import driver  # noqa: PLC0415

        with self.engine.connect() as connection:
            yield driver(connection)

    def require_ownership(self) -> None:
        """Raise if the database is another folder's. Call it before work that would harm such a database."""
        from monitor.store.owner import require_ownership  # noqa: PLC0415

        with self.engine.begin() as connection:
            require_ownership(connection, self.folder, self.settings)

    def require_config(self) -> None:
        if not self.config.is_file():
            raise MonitorError(f"There is no {self.config}. Run `monitor init`, or name the file with --config.")

    def close(self) -> None:
        """Close the connections to the database. They open again when they are needed."""
        self.__dict__.pop("engine", None)
        if "server" in self.__dict__:
            self.__dict__.pop("server").dispose()
