"""Keeping the stored catalog, and the table of each family, in step with the families that are installed.

The stored catalog only grows, so slots and columns never move under a saved query, and a plug-in's figures outlast it.
"""

from datetime import date

from sqlalchemy import Connection, func, insert, select, update

from monitor.catalog import FAMILIES, registry
from monitor.settings import Settings
from monitor.store import progress
from monitor.store.ddl import run_sql
from monitor.store.measure_views import create_measure_views
from monitor.store.readiness import BEHIND_FIGURES, catalog_entry, declared_measures
from monitor.store.tables.results import NO_DIGEST, catalog, digests, figures_table


def install_catalog(connection: Connection) -> None:
    """Store the declared measures, and make their tables and the views. Alembic calls this after the last revision."""
    stored = {row["measure"]: row for row in connection.execute(select(catalog)).mappings()}
    outdated = set()
    for measure in declared_measures():
        entry, old = catalog_entry(measure), stored.get(measure.key)
        if old is None or any(old[name] != entry[name] for name in BEHIND_FIGURES):
            outdated.add(measure.family)
        if old is None or old["family"] != measure.family:
            slot = select(func.coalesce(func.max(catalog.c.slot), 0) + 1).filter_by(family=measure.family)
            entry["slot"] = slot.scalar_subquery()
        connection.execute((update(catalog).filter_by(id=old["id"]) if old else insert(catalog)).values(entry))
    if connection.execute(update(digests).where(digests.c.family.in_(outdated)).values(digest=NO_DIGEST)).rowcount:
        progress.reopen(connection, date.min, progress.Step.FIGURES)

    entries = connection.execute(select(catalog).order_by(catalog.c.id)).all()
    for family in {entry.family for entry in entries}:
        figures_table(family).create(connection, checkfirst=True)
    optional = {measure.key for measure in declared_measures() if measure.optional}
    for row in entries:
        if row.measure in optional:
            rows = f"store.figures_{row.family} (date) WHERE value[{row.slot}] IS NOT NULL"
            run_sql(connection, f"CREATE INDEX IF NOT EXISTS optional_{row.measure} ON {rows}")
    create_measure_views(connection, entries)


def missing_families(connection: Connection, settings: Settings) -> dict[str, str]:
    """Say why each plug-in that the settings want, and that has figures here or fails to load, can't be computed."""
    has_figures = select(digests).where(digests.c.family == catalog.c.family).exists()
    stored = connection.scalars(
        select(catalog.c.family).distinct().where(catalog.c.family.not_in(FAMILIES), has_figures)
    )
    missing = registry().missing([*stored, *(settings.system.families or ())])
    return {name: why for name, why in sorted(missing.items()) if settings.system.wants(name)}
