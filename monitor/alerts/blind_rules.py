"""Rules whose silence means nothing, because the figures that they watch are missing."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

from sqlalchemy import Connection

from monitor.alerts import queries
from monitor.alerts.watched import watched_columns, watched_entities
from monitor.catalog import FAMILIES, MEASURES
from monitor.inputs.entities import Directory, is_aggregate
from monitor.inputs.kinds import Kind
from monitor.quality.status import CARRY_DAYS
from monitor.settings import Settings
from monitor.settings.alerts import Rule, default_rules


def last_seen(connection: Connection, rule: Rule, watched: list[str] | None, since: date, day: date) -> dict[str, date]:
    """Return the last day with a figure, from `since` to `day`, of each entity that the rule watches."""
    last = queries.last_days_with_figures(connection, rule.measure, since, day)
    return {code: last[code] for code in watched_columns(rule, sorted(last), watched)}


def oldest_current_day(rule: Rule, day: date) -> date:
    """Return the first day whose figure is still current on `day`: an earlier one only for a weekly family."""
    family = FAMILIES.get(MEASURES[rule.measure].family)
    return day - timedelta(days=CARRY_DAYS if family and family.weekly else 0)


def rules_that_apply(connection: Connection, rules: Sequence[Rule], day: date) -> list[Rule]:
    """Return the rules, but for a default one on spreads where no firm has ever had one."""
    on_spreads = [rule for rule in rules if MEASURES[rule.measure].inputs == (Kind.CDS,) and rule in default_rules()]
    if on_spreads and not queries.any_firm_has_spreads(connection, day):
        return [rule for rule in rules if rule not in on_spreads]
    return list(rules)


def blind_rules(connection: Connection, settings: Settings, directory: Directory, day: date) -> dict[str, str]:
    """Return, by name, each rule that can't fire for anybody on a day, with a sentence on why."""
    blind = {}
    for rule in rules_that_apply(connection, settings.rules, day):
        seen = last_seen(connection, rule, watched_entities(rule, directory), oldest_current_day(rule, day), day)
        if not seen:
            why = f"nobody has a figure for {rule.measure}. {_reason(connection, settings, rule, day)}"
        elif not any(_has_threshold(connection, rule, code, last) for code, last in seen.items()):
            why = f"nobody has enough earlier figures of {rule.measure} to compare with."
        else:
            continue
        blind[rule.name] = f"The rule “{rule.name}” can't fire: {why}"
    return blind


def _has_threshold(connection: Connection, rule: Rule, entity: str, day: date) -> bool:
    """Say whether an entity has the earlier figures from which the rule works out its threshold on `day`."""
    has_figures = partial(queries.has_figures, connection, rule.measure, entity)
    if rule.kind == "above_percentile":
        return has_figures(date.min, day - timedelta(days=1), rule.min_history)
    if rule.kind == "rise":
        before = queries.trading_day_before(connection, day, rule.over_days or 1)
        return before is not None and has_figures(before - timedelta(days=CARRY_DAYS), before, 1)
    return True


def _reason(connection: Connection, settings: Settings, rule: Rule, day: date) -> str:
    """Say why nobody has a figure on `day`: the family is left out, or the commonest reasons on record."""
    family = MEASURES[rule.measure].family
    if not settings.system.wants(family):
        return f"system.families leaves out the {family} family."
    found = queries.reasons_for_absence(connection, family, day)
    # A total is missing because its members' figures are, so theirs is the reason.
    of_members = [(code, detail) for code, detail in found if not is_aggregate(code or "")]
    reasons = Counter(detail for _, detail in of_members or found).most_common()
    commonest = sorted(detail for detail, count in reasons if count == reasons[0][1])[:2]
    return " ".join(commonest) or "risk.data_issues says why."
