"""What was wrong with the data, as far as it was known on a day."""

from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import text

from monitor.reports.snapshot import Snapshot

# A suspect input bears on the filters for about this long.
SUSPECT_FOR_DAYS = 30


@dataclass(frozen=True)
class Problem:
    """`source` is the family whose figures are absent, or the kind of input that is suspect."""

    day: date
    entity: str
    kind: str
    detail: str
    source: str | None


def read_absences(snapshot: Snapshot) -> list[Problem]:
    """Why figures are absent on the day, or need care."""
    query = """SELECT DISTINCT date, entity COLLATE "C", kind, detail COLLATE "C", family FROM store.absences
               WHERE date = :day ORDER BY 2, 4, 5"""
    return [Problem(*row) for row in snapshot.connection.execute(text(query), {"day": snapshot.day})]


def read_suspect_inputs(snapshot: Snapshot) -> list[Problem]:
    """Those of the last weeks, the latest first. A balance sheet's count from the day that it became known."""
    query = """
        SELECT date, coalesce(entity, '') COLLATE "C", kind, detail COLLATE "C", input
        FROM store.input_issues AS issue, LATERAL (
            SELECT coalesce(max(coalesce(published_on, period_end + :lag)), issue.date) AS known_on
            FROM store.balance_sheets AS sheet
            WHERE issue.input = 'balance_sheets' AND sheet.entity = issue.entity AND period_end = issue.date) AS known
        WHERE known_on <= :day AND greatest(known_on, end_date) >= :since ORDER BY 1 DESC, 2, 4"""
    values = {
        "day": snapshot.day,
        "since": snapshot.day - timedelta(days=SUSPECT_FOR_DAYS),
        "lag": snapshot.settings.models.publication_lag_days,
    }
    return [Problem(*row) for row in snapshot.connection.execute(text(query), values)]
