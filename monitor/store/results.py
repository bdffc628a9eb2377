"""Writing what the families computed. Each call belongs in one transaction with the digests that vouch for it."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import repeat

import numpy as np
import pandas as pd
from sqlalchemy import Connection, delete, select, text, tuple_, update

from monitor.catalog import CONSENSUS, FAMILIES, MEASURES
from monitor.measures.figures import Figures
from monitor.measures.fits import FitRecord
from monitor.measures.rankings import consensus, rank_figures
from monitor.store import progress
from monitor.store.binary import copy_binary, figure_rows
from monitor.store.bulk import copy_rows
from monitor.store.figures import read_measures
from monitor.store.tables import results as tables

_SLOTS = text("SELECT measure, slot FROM store.catalog WHERE family = :family")
_DELETE_FITS = text("DELETE FROM store.fits WHERE period = :period AND family = :family")


def feeds_consensus(family: str) -> bool:
    return any(MEASURES[key].family == family for key in CONSENSUS.parts)


def write_days(connection: Connection, days: pd.DatetimeIndex, since: date, through: date) -> None:
    """Make the stored calendar from `since` to `through` equal `days`."""
    stored = tables.days.c.date
    wanted = {day for day in days.date if since <= day <= through}
    known = set(connection.scalars(select(stored).where(stored.between(since, through))))
    connection.execute(delete(tables.days).where(stored.in_(known - wanted)))
    copy_rows(connection, tables.days, ["date"], [(day,) for day in sorted(wanted - known)])


def read_digests(connection: Connection, family: str, since: date, through: date) -> dict[date, bytes]:
    table = tables.digests
    query = select(table.c.date, table.c.digest).where(table.c.family == family, table.c.date.between(since, through))
    return {row.date: row.digest for row in connection.execute(query)}


def distrust_everything(connection: Connection) -> None:
    """Mark every stored day as stale, for a rebuild. The old figures stay readable until each is replaced."""
    connection.execute(update(tables.digests).values(digest=tables.NO_DIGEST))
    connection.execute(delete(tables.fits).where(tables.fits.c.family.in_(FAMILIES)))


def write_figures(connection: Connection, figures: Figures, digests: Mapping[date, bytes]) -> None:
    """Replace a family's figures, ranks and reasons on the days of `figures`."""
    family = figures.family
    _delete_days(connection, family, list(figures.days.date))
    slots = {row.measure: row.slot for row in connection.execute(_SLOTS, {"family": family})}
    entities, cube = figures.cube()
    slotted = np.full((2, *cube.shape[:2], max(slots.values())), np.nan)
    slotted[..., [slots[key] - 1 for key in figures.keys]] = cube, rank_figures(figures)
    packed = figure_rows(entities, figures.days, *slotted)
    copy_binary(connection, f"figures_{family}", ("entity", "date", "value", "rank"), [packed])
    for table, columns in ((tables.pairs, figures.pair_columns()), (tables.absences, figures.absence_columns())):
        columns["date"] = np.datetime_as_string(columns["date"], unit="D")
        rows = zip(*(column.tolist() for column in columns.values()), repeat(family), strict=False)
        copy_rows(connection, table, [*columns, "family"], rows)
    copy_rows(connection, tables.digests, ["family", "date", "digest"], ((family, *pair) for pair in digests.items()))


def write_consensus(connection: Connection, days: pd.DatetimeIndex, just_written: Sequence[Figures] = ()) -> None:
    """Make the consensus from the stored figures. Those `just_written` for all the days are not read back."""
    at_hand = [figures for figures in just_written if figures.days.equals(days)]
    parts = {key: figures.table(key) for figures in at_hand for key in figures.keys if key in CONSENSUS.parts}
    if others := [key for key in CONSENSUS.parts if key not in parts]:
        parts |= read_measures(connection, others, days[0], days[-1])
    write_figures(connection, consensus(parts, days), {})


def write_fits(connection: Connection, family: str, period: date, records: Sequence[FitRecord], whole: bool) -> None:
    """Store a period's fits. Where the `whole` period was computed, any others are stale and go."""
    table = tables.fits
    of_period = {"period": period, "family": family}
    if whole:
        connection.execute(_DELETE_FITS, of_period)
    else:
        stored = set(connection.execute(select(*table.c["model", "entity", "digest"]).filter_by(**of_period)))
        records = [record for record in records if (record.model, record.entity, record.digest) not in stored]
        replaced = tuple_(table.c.model, table.c.entity).in_([(record.model, record.entity) for record in records])
        if stored and records:
            connection.execute(delete(table).filter_by(**of_period).where(replaced))
    rows = (
        (
            period,
            family,
            record.model,
            record.entity,
            record.digest,
            record.window_start,
            record.window_end,
            record.fit.observations,
            record.fit.status.value,
            record.fit.detail,
            record.fit.log_likelihood,
            json.dumps(record.fit.parameters),
        )
        for record in records
    )
    copy_rows(connection, table, [column.name for column in table.columns], rows)


def remove_days(connection: Connection, family: str, days: Sequence[date]) -> None:
    """Take out days that are no longer to be computed, and the fits that served only them."""
    if not days:
        return
    _delete_days(connection, family, days)
    connection.execute(
        text("""DELETE FROM store.fits WHERE family = :family AND period NOT IN (
                    SELECT CAST(date_trunc(:unit, date) AS date) FROM store.digests WHERE family = :family)"""),
        {"family": family, "unit": "month" if FAMILIES[family].refit == "M" else "quarter"},
    )
    if feeds_consensus(family):
        write_consensus(connection, pd.DatetimeIndex(sorted(days)).as_unit("s"))


def refresh_statistics(connection: Connection) -> None:
    """Analyse the tables after many new rows, so that the first queries get good plans."""
    # The figures' arrays take the longest, and no plan depends on them.
    changed = [f"{tables.figures_table(family).fullname} (entity, date)" for family in FAMILIES]
    changed += [table.fullname for table in (tables.pairs, tables.absences, tables.digests, tables.days)]
    changed.append(f"{tables.fits.fullname} (period, family, model, entity, status)")
    connection.execute(text(f"ANALYZE {', '.join(changed)}"))


def _delete_days(connection: Connection, family: str, days: Sequence[date]) -> None:
    chosen = "WHERE family = :family AND date = ANY (:days)"
    others = ", ".join(f"{table} AS (DELETE FROM store.{table} {chosen})" for table in ("pairs", "absences", "digests"))
    statement = text(f"WITH {others} DELETE FROM store.figures_{family} WHERE date = ANY (:days)")
    connection.execute(statement, {"family": family, "days": list(days)})
    progress.reopen(connection, min(days), progress.Step.BACKTESTS, progress.Step.ALERTS)
