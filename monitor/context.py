"""The folder that a command works in, with its settings and its store."""

import os
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from sqlalchemy import Engine

from monitor.errors import MonitorError
from monitor.settings import Settings, read_settings
from monitor.settings.names import UnknownNameError
from monitor.store.catalog import register_stored_measures
from monitor.store.database import connect, database_url, uses_embedded_server
from monitor.store.embedded import EmbeddedServer
from monitor.store.owner import require_ownership
from monitor.store.schema import ensure_schema

CONFIG_NAME = "monitor.toml"


class Context:
    """`config` is a settings file or its folder. Nothing is read or started until it is needed."""

    def __init__(self, config: Path | str | None = None) -> None:
        path = Path(config or CONFIG_NAME).absolute()
        self.config = path / CONFIG_NAME if path.is_dir() else path
        self.folder = self.config.parent
        self.refused = self.folder / "refused"
        if not any(os.access(place, os.W_OK) for place in (Path(__file__).parent, os.environ.get("HOME", "/"))):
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
                with suppress(MonitorError), self.server.connect() as connection:
                    register_stored_measures(connection)
        return read_settings(self.config)

    @property
    def has_database(self) -> bool:
        return not uses_embedded_server() or EmbeddedServer(self.folder).data.exists()

    @cached_property
    def server(self) -> Engine:
        """The database as it is found."""
        if uses_embedded_server():
            self.require_config()
        return connect(database_url(self.folder))

    @cached_property
    def engine(self) -> Engine:
        """The database, with its schema up to date."""
        ensure_schema(self.server)
        return self.server

    def require_ownership(self) -> None:
        """Before work that would harm the database if it were another folder's."""
        with self.engine.begin() as connection:
            require_ownership(connection, self.folder, self.settings)

    def require_config(self) -> None:
        if not self.config.is_file():
            raise MonitorError(f"There is no {self.config}. Run `monitor init`, or name the file with --config.")

    def close(self) -> None:
        self.__dict__.pop("engine", None)
        if "server" in self.__dict__:
            self.__dict__.pop("server").dispose()
