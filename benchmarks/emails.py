"""A year of a whole market, day by day, as its reader would have had it. It counts the emails by what they hold.

python -m benchmarks.emails
"""

import io
import sys
from collections import Counter
from contextlib import closing, redirect_stderr, redirect_stdout
from unittest.mock import patch

import pandas as pd
from sqlalchemy import text

from benchmarks.timing import scratch_site, time_command
from jobs.daily import run_daily
from monitor.store.context import Context
from tests.support.real_data import DATA

YEAR = 2024
# The families of the default rules, from a year before, so that alerts have their past.
SETTINGS = f'[system]\nfamilies = ["dcc", "distress"]\nstart = {YEAR - 1}-01-01'
NEWS, ENDED, TO_DO, REST = "with a new or worse alert", "with an alert that ended", "with something to do", "the rest"
# A problem is something to do the first time that it is raised, and not again.
_CONTENTS = text("""
    SELECT subject, bool_or(kind IN ('fired', 'escalated')), bool_or(kind = 'resolved'), bool_or(
               EXISTS (SELECT FROM store.problems AS own WHERE id = problem_id AND NOT EXISTS (
                   SELECT FROM store.problems WHERE (kind, subject) = (own.kind, own.subject) AND id < own.id)))
    FROM store.messages JOIN store.notices ON notices.message_id = messages.id
    WHERE messages.id > :after GROUP BY messages.id""")


def replay_year(context: Context) -> Counter[str]:
    """Run the daily job on each day, for a reader who only acknowledges problems. Print each email's subject."""
    with context.engine.connect() as connection:
        days = pd.DatetimeIndex(connection.scalars(text("SELECT DISTINCT date FROM risk.prices ORDER BY 1")).all())
    first = int(days.searchsorted(f"{YEAR}-01-01"))
    counts: Counter[str] = Counter()
    # The day before gets the first email, of all that is firing.
    for day in days[first - 1 :].date:
        with context.engine.begin() as connection:
            after = connection.scalar(text("SELECT coalesce(max(id), 0) FROM store.messages"))
            connection.execute(text("UPDATE store.problems SET acknowledged_at = now()"))
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            run_daily(context, day)
        with context.engine.connect() as connection:
            for subject, *held in connection.execute(_CONTENTS, {"after": after}) if day.year == YEAR else ():
                kind = next((kind for kind, holds in zip((NEWS, ENDED, TO_DO), held, strict=True) if holds), REST)
                counts[kind] += 1
                print(f"{kind:<26}{subject}", flush=True)
    print(f"\nOn {len(days) - first} trading days:")
    return counts


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit(f"The real data is absent from {DATA}.")
    with scratch_site((DATA / "us_all" / "monitor.toml").read_text().replace("[system]", SETTINGS)) as folder:
        time_command(folder, "load", DATA / "us_all")
        time_command(folder, "update", "--through", f"{YEAR - 1}-12-28")
        # Without the attached bulletin, which takes most of the time and changes no email.
        with closing(Context(folder)) as opened, patch("monitor.reports.bulletin.write_bulletin"):
            found = replay_year(opened)
    for name in (NEWS, ENDED, TO_DO, REST):
        print(f"{found[name]:>5} emails {name}")
