"""What was wrong with the data, as far as it was known on a day."""

from dataclasses import dataclass
from datetime import date, timedelta

from monitor.quality.findings import SUSPECT_FOR_DAYS
from monitor.reports import queries
from monitor.reports.snapshot import Snapshot


@dataclass(frozen=True)
class DataNote:
    """`source` is the family whose figures are absent, or the kind of input that is suspect."""

    day: date
    entity: str
    kind: str
    detail: str
    source: str | None


def read_absences(snapshot: Snapshot) -> list[DataNote]:
    """Return why figures are absent on the day, or need care."""
    return [DataNote(*row) for row in queries.read_absences(snapshot.connection, snapshot.day)]


def read_suspect_inputs(snapshot: Snapshot) -> list[DataNote]:
    """Return the suspect inputs of the weeks up to the day, the latest first."""
    day = snapshot.day
    since, lag = day - timedelta(days=SUSPECT_FOR_DAYS), snapshot.settings.models.publication_lag_days
    return [DataNote(*row) for row in queries.read_input_issues(snapshot.connection, since, day, lag)]
