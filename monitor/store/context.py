"""The folder that a command works in, with its settings and its store."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.errors import MonitorError
from monitor.settings import Settings, read_settings
from monitor.settings.names import UnknownNameError
from monitor.store.embedded import EmbeddedServer, uses_embedded_server

if TYPE_CHECKING:
    import psycopg
    from sqlalchemy import Engine

CONFIG_NAME = "monitor.toml"
INBOX = "inbox"


class Context:
    """`config` is a settings file or its folder. Nothing is read, imported or started until it is needed."""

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
        self.require_config()
        try:
            return read_settings(self.config)
        except UnknownNameError:
            # Only the database can tell a typo from a plug-in that has been removed.
            if self.has_database:
                from monitor.store.database import driver
                from monitor.store.readiness import register_stored_measures

                with suppress(MonitorError), self.server.connect() as connection:
                    register_stored_measures(driver(connection))
        return read_settings(self.config)

    @property
    def has_database(self) -> bool:
        return not uses_embedded_server() or EmbeddedServer(self.folder).data.exists()

    @cached_property
    def server(self) -> "Engine":
        """The database as it is found."""
        from monitor.store.database import connect, database_url

        if uses_embedded_server():
            self.require_config()
        return connect(database_url(self.folder))

    @cached_property
    def engine(self) -> "Engine":
        """The database, with its schema up to date."""
        from monitor.store.schema import ensure_schema

        ensure_schema(self.server)
        return self.server

    @contextmanager
    def session(self) -> Iterator["psycopg.Connection"]:
        """For reading. An embedded database that is up to date needs no engine, which halves a short command's time."""
        from monitor.store.readiness import is_up_to_date, register_stored_measures
        from monitor.store.session import open_session

        if uses_embedded_server():
            self.require_config()
            with closing(open_session(EmbeddedServer(self.folder).start_plainly())) as session:
                if is_up_to_date(session):
                    register_stored_measures(session)
                    yield session
                    return
        from monitor.store.database import driver

        with self.engine.connect() as connection:
            yield driver(connection)

    def require_ownership(self) -> None:
        """Before work that would harm the database if it were another folder's."""
        from monitor.store.owner import require_ownership

        with self.engine.begin() as connection:
            require_ownership(connection, self.folder, self.settings)

    def require_config(self) -> None:
        if not self.config.is_file():
            raise MonitorError(f"There is no {self.config}. Run `monitor init`, or name the file with --config.")

    def close(self) -> None:
        self.__dict__.pop("engine", None)
        if "server" in self.__dict__:
            self.__dict__.pop("server").dispose()
