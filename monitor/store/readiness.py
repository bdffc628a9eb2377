"""Whether a store has today's schema and catalog. Every command asks, so this needs psycopg alone."""

from psycopg import Connection
from psycopg.rows import dict_row

from monitor.catalog import FAMILIES, Measure, Scope, Unit, measures_of, registry
from monitor.files.bundled import MIGRATIONS

# A change in one of these makes the family's stored rows wrong or incomplete.
BEHIND_FIGURES = ("family", "ranked", "smaller_is_worse")


def is_up_to_date(session: Connection) -> bool:
    """Say whether the store is at the last revision, and its catalog has every installed measure as it is declared."""
    if stored_revision(session) != known_revisions()[-1]:
        return False
    stored = {row["measure"]: row for row in session.cursor(row_factory=dict_row).execute("TABLE store.catalog")}
    return all(catalog_entry(each).items() <= stored.get(each.key, {}).items() for each in declared_measures())


def stored_revision(session: Connection) -> str | None:
    """Return the database's revision, or None if it is empty."""
    if not _exists(session, "store.alembic_version"):
        return None
    return next((revision for (revision,) in session.execute("SELECT version_num FROM store.alembic_version")), None)


def known_revisions() -> list[str]:
    """List the revisions, oldest first, from their files' names, which spares every command the import of Alembic."""
    return sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def declared_measures() -> list[Measure]:
    """Return the measures of all installed families, in the order of their generations."""
    measures = [measure for family in FAMILIES for measure in measures_of(family)]
    return sorted(measures, key=lambda measure: measure.generation)


def catalog_entry(measure: Measure) -> dict[str, object]:
    """Return a measure's row in `store.catalog`, but for its id and slot."""
    plain = {name: getattr(measure, name) for name in ("label", "description", *BEHIND_FIGURES)}
    return {"measure": measure.key, "unit": measure.unit.value, "scope": measure.scope.value, **plain}


def register_stored_measures(session: Connection) -> bool:
    """Tell the registry of the stored measures that no installed family declares. False if there is no catalog."""
    if not _exists(session, "risk.catalog"):
        return False
    query = "SELECT * FROM risk.catalog WHERE measure <> ALL (%s)"
    declared = [each.key for each in declared_measures()]
    registry().add_stand_ins(
        Measure(
            row["measure"],
            row["label"],
            Unit.MONEY if row["unit"].startswith("millions") else Unit(row["unit"]),
            row["description"],
            Scope(row["scope"]),
            ranked=row["ranked"],
            smaller_is_worse=row["smaller_is_worse"],
            family=row["family"],
        )
        for row in session.cursor(row_factory=dict_row).execute(query, [declared])
    )
    return True


def _exists(session: Connection, relation: str) -> bool:
    return session.execute("SELECT WHERE to_regclass(%s) IS NOT NULL", [relation]).rowcount > 0
