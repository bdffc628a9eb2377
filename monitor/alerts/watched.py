"""Whom a rule or a team watches."""

from collections.abc import Sequence

from monitor.catalog import MEASURES, SYSTEM, Scope, is_aggregate
from monitor.inputs.entities import NOT_FIRMS, Directory
from monitor.settings.alerts import Rule
from monitor.settings.teams import Team


def codes_of(names: Sequence[str] | None, directory: Directory) -> list[str]:
    """Return the codes of the known entities and totals among some names."""
    return sorted(set(filter(None, map(directory.find, names or ()))))


def firms_in(totals: Sequence[str], directory: Directory) -> set[str]:
    """Return the firms that are now in some groups."""
    within = {code for total in totals for code in directory.within(total)}
    return {code for code in within if directory.entities[code].kind not in NOT_FIRMS}


def watched_entities(rule: Rule, directory: Directory, *, ever: bool = False) -> list[str] | None:
    """Return the codes that a rule names and those of its groups' firms, now or `ever`. None if it names none."""
    if rule.entities is None and rule.members_of is None:
        return None
    groups = codes_of(rule.members_of, directory)
    members = directory.spells_within(groups) if ever else firms_in(groups, directory)
    return sorted({*codes_of(rule.entities, directory), *members})


def watched_by(team: Team, directory: Directory) -> set[str]:
    """Return the codes whose news a team gets. A group stands for its firms and its total, and SYSTEM for itself."""
    named = codes_of(team.watch, directory)
    return {*named, *firms_in([code for code in named if code != SYSTEM], directory)}


def unknown_names(names: Sequence[str] | None, directory: Directory) -> list[str]:
    """Return the names that match no entity or total."""
    return [name for name in names or () if not directory.find(name)]


def empty_groups(rule: Rule, directory: Directory) -> list[str]:
    """Return the names in a rule's `members_of` that have no firm."""
    return [name for name in rule.members_of or () if not firms_in(codes_of([name], directory), directory)]


def watched_columns(rule: Rule, columns: Sequence[str], entities: Sequence[str] | None) -> list[str]:
    """Return the `columns` that are among `entities`. If that is None, a rule watches all but totals of its measure."""
    if entities is not None:
        return [code for code in columns if code in entities]
    return [code for code in columns if MEASURES[rule.measure].scope is Scope.SYSTEM or not is_aggregate(code)]
