"""Rules whose silence means nothing: the figures that they watch are missing, or can't reach the threshold."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta

from sqlalchemy import Connection

from monitor.alerts import queries
from monitor.alerts.watched import empty_groups, watched_columns, watched_entities
from monitor.catalog import FAMILIES, MEASURES, SYSTEM, Scope, Unit, loaded_kind
from monitor.inputs.entities import Directory, is_aggregate
from monitor.inputs.kinds import Kind
from monitor.quality.status import CARRY_DAYS
from monitor.settings import Settings
from monitor.settings.alerts import Condition, Rule, default_rules
from monitor.text.formats import exact
from monitor.text.words import listing


def each_condition(rule: Rule) -> list[Rule]:
    """Return a rule for each of a rule's conditions, which watches the entities whose figures that one needs."""
    parts = [rule]
    for condition in rule.also:
        own = condition.model_dump()
        if Scope.SYSTEM in (MEASURES[condition.measure].scope, MEASURES[rule.measure].scope):
            own |= {"entities": (SYSTEM,), "members_of": None}
        parts.append(rule.model_copy(update=own))
    return parts


def last_seen(connection: Connection, rule: Rule, watched: list[str] | None, since: date, day: date) -> dict[str, date]:
    """Return the last day with a figure, from `since` to `day`, of each entity that the rule watches."""
    if loaded_kind(rule.measure):
        last = {code: days[-1] for code, days in _days_in_force(connection, rule.measure, since, day).items()}
    else:
        last = queries.last_days_with_figures(connection, rule.measure, since, day, watched)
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
        causes = (_why_blind(connection, settings, directory, part, day) for part in each_condition(rule))
        if why := next(filter(None, causes), None):
            blind[rule.name] = f"The rule “{rule.name}” can't fire: {why}"
    return blind


def _why_blind(connection: Connection, settings: Settings, directory: Directory, rule: Rule, day: date) -> str | None:
    if out_of_reach := _out_of_reach(rule):
        return out_of_reach
    watched = watched_entities(rule, directory)
    if rule.members_of and not watched:
        return f"no firm is in {listing(empty_groups(rule, directory))}."
    seen = last_seen(connection, rule, watched, oldest_current_day(rule, day), day)
    if not seen:
        return f"nobody has a figure for {rule.measure}. {_reason(connection, settings, rule, day)}"
    if not any(_has_threshold(connection, rule, code, last) for code, last in seen.items()):
        return f"nobody has enough earlier figures of {rule.measure} to compare with."
    return None


def _out_of_reach(condition: Condition) -> str | None:
    """Say why a threshold looks like a percentage where a fraction is needed, if it does."""
    limit, is_fraction = condition.limit, MEASURES[condition.measure].unit in (Unit.LOSS, Unit.FRACTION)
    if condition.is_move and condition.relative:
        what, too_far = "fall", condition.kind == "fall" and limit > 1
    else:
        on_its_level = condition.kind not in ("top", "above_percentile")
        reach = -limit if condition.kind == "below" else limit
        what, too_far = condition.measure, is_fraction and on_its_level and reach > 1
    return f"{what} is a fraction. For {exact(limit)}%, write {exact(limit / 100)}." if too_far else None


def _has_threshold(connection: Connection, rule: Rule, entity: str, day: date) -> bool:
    """Say whether an entity has the earlier figures from which the rule works out its threshold on `day`."""

    def has_figures(since: date, through: date, count: int) -> bool:
        if loaded_kind(rule.measure):
            return len(_days_in_force(connection, rule.measure, since, through).get(entity, ())) >= count
        return queries.has_figures(connection, rule.measure, entity, since, through, count)

    if rule.kind == "above_percentile":
        return has_figures(date.min, day - timedelta(days=1), rule.min_history)
    if rule.is_move:
        before = queries.trading_day_before(connection, day, rule.over_days or 1)
        return before is not None and has_figures(before - timedelta(days=CARRY_DAYS), before, 1)
    return True


def _days_in_force(connection: Connection, key: str, since: date, through: date) -> dict[str, list[date]]:
    """Return each entity's trading days with a value of an indicator or a series."""
    # It loads pandas, which would double the time of `status` for those who have no such rule.
    from monitor.store.figures import read_measure  # noqa: PLC0415

    values = read_measure(connection, key, since, through)
    return {str(code): list(own.dropna().index.date) for code, own in values.items()}


def _reason(connection: Connection, settings: Settings, rule: Rule, day: date) -> str:
    """Say why nobody has a figure on `day`: it is not loaded, its family is left out, or the reasons on record."""
    if kind := loaded_kind(rule.measure):
        lasts = settings.indicators.lasts_days if kind is Kind.INDICATORS else CARRY_DAYS
        if _days_in_force(connection, rule.measure, date.min, day):
            return f"Nobody that it watches has a value from the last {lasts} days."
        return f"It has never been loaded, for any day up to {day}. The view risk.{kind} has the names."
    family = MEASURES[rule.measure].family
    if not settings.system.wants(family):
        return f"system.families leaves out the {family} family."
    return commonest_reasons(connection, family, day)


def commonest_reasons(connection: Connection, family: str, day: date) -> str:
    """Give the commonest reasons on record for a family's absent figures on a day."""
    found = queries.reasons_for_absence(connection, family, day)
    # A total is missing because its members' figures are, so theirs is the reason.
    of_members = [(code, detail) for code, detail in found if not is_aggregate(code or "")]
    reasons = Counter(detail for _, detail in of_members or found).most_common()
    commonest = sorted(detail for detail, count in reasons if count == reasons[0][1])[:2]
    return " ".join(commonest) or "risk.data_issues says why."
