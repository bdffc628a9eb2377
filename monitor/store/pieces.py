"""Reading a long history in pieces, each with as much of the time before it as its figures need."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

import pandas as pd
from sqlalchemy import Connection, text

from monitor.inputs.frames import Inputs
from monitor.measures.panel import Panel, build_panel
from monitor.measures.periods import period_start
from monitor.quality.believed import Believed, assess
from monitor.quality.findings import MEMORY_DAYS
from monitor.quality.status import COUNT_WITHIN_DAYS
from monitor.settings import Settings
from monitor.store.database import begin_consistent_reading
from monitor.store.figures import read_days
from monitor.store.inputs import read_inputs

# The entities times the years of one piece. Twenty firms are read at once, and a thousand a year at a time.
ENTITY_YEARS = 1000
# Room before a family's lookback for carried values, lags, differences and the cross-checks.
_SPARE_DAYS = 30 + MEMORY_DAYS
# The history that is read with a piece may be as large as this many pieces. What lies before that is read apart.
_PIECES_OF_HISTORY, _EARLIER_PIECES_AT_ONCE = 5, 2
_DAYS_A_YEAR = 250


@dataclass(frozen=True)
class Piece:
    """The days from `since` to `through`, of an update that goes on to `end`."""

    since: date
    through: date
    end: date


def cut_into_pieces(connection: Connection, since: date, end: date, size: int = 1) -> list[Piece]:
    """Cut the days into pieces, at the ends of years so that no refit period is split. `size` multiplies theirs."""
    query = """SELECT (SELECT count(*) FROM store.entities),
                      least((SELECT min(date) FROM store.prices), (SELECT min(date) FROM store.cds)),
                      greatest((SELECT max(date) FROM store.prices), (SELECT max(date) FROM store.cds))"""
    entities, first, last = connection.execute(text(query)).one()
    if first is None:
        return [Piece(since, end, end)]
    step = max(1, size * ENTITY_YEARS // entities)
    starts = [date(year, 1, 1) for year in range(max(first, since).year + step, min(last, end).year + 1, step)]
    ends = [start - timedelta(days=1) for start in starts]
    return [Piece(*days, end) for days in zip([since, *starts], [*ends, end], strict=True)]


def lookback_at_once(connection: Connection, lookbacks: Collection[int]) -> int:
    """Return the longest of the lookbacks that one panel has room for, or else the shortest."""
    entities = connection.scalar(text("SELECT count(*) FROM store.entities"))
    room = _PIECES_OF_HISTORY * ENTITY_YEARS * _DAYS_A_YEAR
    return max((days for days in lookbacks if days * entities <= room), default=min(lookbacks, default=0))


def read_panel(connection: Connection, settings: Settings, piece: Piece, lookback: int) -> Panel:
    """Build a piece's panel from one snapshot of the inputs. The stored calendar must be right up to the piece."""
    begin_consistent_reading(connection)
    calendar = read_days(connection)
    inputs, settled = _read_piece(connection, piece, calendar, lookback)
    connection.commit()
    last = pd.Timestamp(piece.through) if piece.through < piece.end else None
    return build_panel(inputs, settings, settled).between(first_day_needed(calendar, piece, lookback), last)


def assess_piece(connection: Connection, settings: Settings, piece: Piece, calendar: pd.DatetimeIndex) -> Believed:
    """Say which inputs are believed on a piece's days. `calendar` must be right up to the piece."""
    inputs, settled = _read_piece(connection, piece, calendar, lookback=0)
    return assess(inputs, settings, settled)


def _read_piece(
    connection: Connection, piece: Piece, calendar: pd.DatetimeIndex, lookback: int
) -> tuple[Inputs, pd.DatetimeIndex | None]:
    """Read the inputs that a piece needs, with the settled days that `assess` takes where they lack early rows."""
    first = first_day_needed(calendar, piece, lookback)
    # The share count of a split on its last day may come weeks later.
    through = piece.through + min(timedelta(days=COUNT_WITHIN_DAYS), piece.end - piece.through)
    inputs = read_inputs(connection, first and first.date(), through, piece.end, calendar.date)
    return inputs, first and _days_that_matter(calendar[calendar.date < piece.since], first, inputs)


def read_earlier_panels(
    connection: Connection, settings: Settings, piece: Piece, lookback: int, panel: Panel
) -> Iterator[Panel]:
    """Read what the piece's `panel` lacks of a longer lookback, the oldest first. Each begins within the last."""
    stored = read_days(connection, piece.since)
    if len(panel.days) and len(stored) and stored[0] < panel.days[0]:
        first = first_day_needed(stored, piece, lookback)
        since = first.date() if first else date.min
        through = panel.days[_SPARE_DAYS].date()
        for each in cut_into_pieces(connection, since, through, _EARLIER_PIECES_AT_ONCE):
            yield read_panel(connection, settings, replace(each, end=piece.end), 0)


def _days_that_matter(days: pd.DatetimeIndex, first: pd.Timestamp, inputs: Inputs) -> pd.DatetimeIndex:
    """Keep the days from the eve of `first` on, and the earlier ones of the few older quotes that were read."""
    quoted = days.isin(inputs.prices["date"][inputs.prices["price"] > 0].unique())
    quoted |= days.isin(inputs.cds["date"].unique())
    quoted[days.get_loc(first) - 1 :] = True
    return days[quoted]


def first_day_needed(days: pd.DatetimeIndex, piece: Piece, lookback: int) -> pd.Timestamp | None:
    """Return the first of `days` that a piece and its lookback need, or None if they need them all."""
    before = days[days.date < piece.since]
    if before.empty:
        return None
    first = int(before.searchsorted(period_start(pd.Timestamp(piece.since), "Q"))) - lookback - _SPARE_DAYS
    return before[first] if first > 0 else None
