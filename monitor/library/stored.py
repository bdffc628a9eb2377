"""`monitor.connect`: the results in a monitor's store."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import pandas as pd
from sqlalchemy import Connection, Engine

from monitor.catalog import Measure, Scope
from monitor.errors import MonitorError
from monitor.inputs.entities import Directory
from monitor.library.alerts import alert_frame
from monitor.library.results import Results, in_order
from monitor.reports import queries
from monitor.settings import Settings
from monitor.store.context import Context
from monitor.store.database import consistent_reading, driver
from monitor.store.figures import read_figures, read_pairs
from monitor.store.progress import settings_of_figures
from monitor.store.query import last_day_with
from monitor.store.readiness import register_stored_measures


def connect(folder: str | Path = ".") -> Results:
    """Open the stored results of a monitor, read-only.

    It reads the folder's embedded database, which it starts if need be, or the server in `MONITOR_DATABASE_URL`.
    Only the `risk` views are read, so an analyst's role is enough. Nothing is computed or upgraded, and each call
    of a method sees the store as it then is.

    Args:
        folder: The folder that holds monitor.toml, or that file. A leading "~" is the home folder.

    Returns:
        The stored figures, rankings, backtests and reasons, with the same methods as `compute` gives.

    Raises:
        MonitorError: If there is no monitor in the folder, its database can't be reached, or nothing is stored yet.
    """
    context = Context(Path(folder).expanduser())
    if not context.folder.is_dir() or (not context.config.exists() and context.config.suffix != ".toml"):
        raise MonitorError(f"There is no folder {folder}.")
    settings = context.settings
    if context.has_database:
        with _reading(context.server) as connection:
            if register_stored_measures(driver(connection)):
                entities = queries.read_view(connection, "entities", "code").to_dict("records")
                return _Stored(settings_of_figures(connection, settings), Directory(entities), context.server)
    raise MonitorError(f"The monitor in {context.folder} has stored nothing yet. Run `monitor daily` there.")


@contextmanager
def _reading(engine: Engine) -> Iterator[Connection]:
    """Open a session for one call, as a notebook stays open for days."""
    try:
        with consistent_reading(engine) as connection:
            yield connection
    finally:
        engine.dispose()


class _Stored(Results):
    def __init__(self, settings: Settings, directory: Directory, engine: Engine) -> None:
        super().__init__(settings, directory)
        self._engine = engine

    @property
    def backtests(self) -> pd.DataFrame:
        return self._tests("backtests")

    @property
    def backtest_history(self) -> pd.DataFrame:
        return self._tests("backtest_history")

    def _tests(self, view: str) -> pd.DataFrame:
        with _reading(self._engine) as connection:
            tests = queries.read_view(connection, view, "entity")
        # A column of nothing but NULLs would have no type.
        numbers = [name for name in tests if name.endswith(("_p", "_loss", "_error"))]
        types = dict.fromkeys(("as_of", "last_tested_on"), "datetime64[s]") | dict.fromkeys(numbers, "float64")
        return in_order(tests.astype(types), "measure", "entity", "span", "as_of")

    @property
    def absences(self) -> pd.DataFrame:
        return self._issues(of_inputs=False).drop(columns="end_date")

    @property
    def input_issues(self) -> pd.DataFrame:
        return self._issues(of_inputs=True)

    @property
    def alerts(self) -> pd.DataFrame:
        with _reading(self._engine) as connection:
            return alert_frame(queries.read_all_alerts(connection))

    def _reasons_on(self, day: date | None) -> pd.DataFrame:
        return self._issues(False, day)

    def _issues(self, of_inputs: bool, *days: date | None) -> pd.DataFrame:
        with _reading(self._engine) as connection:
            return in_order(queries.read_data_issues(connection, of_inputs, days))

    def _read(self, measure: Measure, day: date | None = None) -> pd.DataFrame:
        with _reading(self._engine) as connection:
            if measure.scope is Scope.PAIR:
                return read_pairs(connection, measure.key, day)
            return read_figures(connection, [measure.key], day, day)

    def _last_day(self, measure: Measure, through: date) -> date | None:
        with _reading(self._engine) as connection:
            return last_day_with(driver(connection), measure.key, through)
