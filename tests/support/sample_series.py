"""Putting chosen figures straight into a store, to try rules and mail on them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from jobs.mail import queue_mail, send_mail
from monitor.alerts.check import check_alerts
from monitor.measures.figures import Figures
from monitor.store import results

DAYS = pd.bdate_range("2024-01-01", periods=400, name="date").as_unit("s")
RULE = """
[schedule]
stale_after_days = 0

[[alerts]]
name = "Levered"
measure = "leverage"
above = 10
clear_below = 8
clear_days = 2
severity = "critical"
"""


class Alert(NamedTuple):
    """A recorded alert, with its days as numbers."""

    entity: str
    fired: int
    resolved: int | None = None
    resolution: str | None = None


class Notice(NamedTuple):
    """What a message, by its number, told of an entity's alert."""

    kind: str
    entity: str
    message: int


def day(number):
    return DAYS[number].date()


def put_leverage(site, **series):
    """Replace the leverage of the first days; None is a missing figure."""
    days = DAYS[: len(next(iter(series.values())))]
    figures = Figures("dcc", days)
    for code, values in series.items():
        site.rows("INSERT INTO store.entities (code) VALUES (%(code)s) ON CONFLICT DO NOTHING", code=code)
        figures.set(code, "leverage", np.array(values, dtype=float))
    with site.context() as context, context.engine.begin() as connection:
        results.write_days(connection, days, day(0), days[-1].date())
        results.write_figures(connection, figures, dict.fromkeys(days.date, b"given"))


def check(site, through, send=True):
    """The alert and mail steps of the daily job, up to a day's number."""
    with site.context() as context, context.engine.connect() as connection:
        check_alerts(connection, context.settings, day(through))
        connection.commit()
        if send:
            queue_mail(context, connection)
            send_mail(context)


def episodes(site):
    """Return every recorded alert."""
    number = {moment.date(): position for position, moment in enumerate(DAYS)}
    rows = site.rows("SELECT entity, fired_on, resolved_on, resolution FROM risk.alerts ORDER BY 1, 2")
    return [Alert(entity, number[fired], number.get(resolved), why) for entity, fired, resolved, why in rows]


def told(site):
    """Return everything mailed, by message."""
    rows = site.rows("""SELECT kind, entity, message_id FROM store.notices JOIN store.alerts ON alerts.id = alert_id
                        ORDER BY message_id, kind, entity""")
    return [Notice(*row) for row in rows]
