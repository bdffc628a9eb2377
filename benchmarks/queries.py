"""Analysts' queries on 200 firms and 20 years. The figures are random numbers, stored by the product's writer."""

import statistics
from functools import partial

import numpy as np
import pandas as pd
from sqlalchemy import Connection, insert, text

from benchmarks.timing import scratch_site, time_calls
from monitor.catalog import FAMILIES, SYSTEM, Scope, measures_of
from monitor.measures.figures import Figures
from monitor.store import results
from monitor.store.context import Context
from monitor.store.database import driver
from monitor.store.tables.inputs import entities

FIRMS, YEARS = 200, 20
QUERIES = {
    "the latest ranking": """
        SELECT * FROM risk.rankings
        WHERE measure = 'srisk' AND date = (SELECT max(date) FROM risk.rankings) ORDER BY rank""",
    "the latest figures of every firm": "SELECT * FROM risk.latest ORDER BY srisk DESC",
    "the last date": "SELECT max(date) FROM risk.measures",
    "one firm's history of a measure": """
        SELECT date, value FROM risk.measures WHERE entity = 'F0100' AND measure = 'srisk' ORDER BY date""",
    "one firm's history of ranks": """
        SELECT * FROM risk.rankings WHERE entity = 'F0100' AND measure = 'srisk' ORDER BY date""",
    "one firm's history of every measure": "SELECT * FROM risk.daily WHERE entity = 'F0100' ORDER BY date",
}
# Only simulated LRMES has it, so by default it is empty: the hard case for finding the last date.
_USUALLY_ABSENT = "lrmes_se"


def _fill(connection: Connection) -> None:
    random = np.random.default_rng(0)
    codes = [f"F{number:04}" for number in range(FIRMS)]
    holders = {Scope.MEMBER: codes, Scope.SYSTEM: [SYSTEM], Scope.SOVEREIGN: ["XA", "XB", "XC"]}
    connection.execute(insert(entities), [{"code": code} for code in codes])
    days = pd.bdate_range(end="2025-12-31", periods=261 * YEARS, name="date").as_unit("s")
    results.write_days(connection, days, days[0].date(), days[-1].date())
    for month in days.groupby(days.to_period("M")).values():
        for family in FAMILIES:
            figures = Figures(family, month)
            for measure in measures_of(family):
                for code in holders.get(measure.scope, ()) if measure.key != _USUALLY_ABSENT else ():
                    figures.set(code, measure.key, random.random(len(month)))
            results.write_figures(connection, figures, {})
        connection.commit()
    results.refresh_statistics(connection)
    connection.commit()


def report() -> None:
    with scratch_site() as folder, Context(folder).engine.connect() as connection:
        _fill(connection)
        size = connection.scalar(text("SELECT pg_size_pretty(pg_database_size(current_database()))"))
        print(f"{FIRMS} firms over {YEARS} years: {size}")
        # As an analyst's own client would connect: with the server's settings, and nothing prepared.
        connection.execute(text("RESET jit"))
        session = driver(connection)

        def fetch(query: str) -> list:
            return session.execute(query, prepare=False).fetchall()

        for label, query in QUERIES.items():
            seconds = time_calls([partial(fetch, query)] * 6, statistics.median)
            print(f"{label:<38}{1000 * seconds:7.1f} ms{len(fetch(query)):>7,} rows")
