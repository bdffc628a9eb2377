"""Whom a rule watches."""

from collections.abc import Sequence

from monitor.catalog import MEASURES, Scope, is_aggregate
from monitor.inputs.entities import Directory
from monitor.settings.alerts import Rule


def watched_entities(rule: Rule, directory: Directory) -> list[str] | None:
    """Return the codes of the known entities among those that a rule names, or None if it names none."""
    if rule.entities is None:
        return None
    return sorted(set(filter(None, map(directory.find, rule.entities))))


def unknown_entities(rule: Rule, directory: Directory) -> list[str]:
    """Return the names in a rule that match no entity."""
    return [name for name in rule.entities or () if not directory.find(name)]


def watched_columns(rule: Rule, columns: Sequence[str], entities: Sequence[str] | None) -> list[str]:
    """Return the `columns` that are among `entities`. If that is None, a rule watches all but totals of its measure."""
    if entities is not None:
        return [code for code in columns if code in entities]
    return [code for code in columns if MEASURES[rule.measure].scope is Scope.SYSTEM or not is_aggregate(code)]
