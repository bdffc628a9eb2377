"""Putting chosen figures straight into a store, to try rules and mail on them."""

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
    """(entity, fired, resolved, resolution), with days as numbers."""
    number = {moment.date(): position for position, moment in enumerate(DAYS)}
    rows = site.rows("SELECT entity, fired_on, resolved_on, resolution FROM risk.alerts ORDER BY 1, 2")
    return [(entity, number[fired], number.get(resolved), why) for entity, fired, resolved, why in rows]


def told(site):
    """(message number, kind, entity) of everything mailed."""
    return site.rows("""SELECT message_id, kind, entity FROM store.notices JOIN store.alerts ON alerts.id = alert_id
                        ORDER BY 1, 2, 3""")
