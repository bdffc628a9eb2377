"""The subject, the headline and each alert, in words."""

from dataclasses import dataclass

from monitor import formats
from monitor.alerts.digest import AlertItem, Digest
from monitor.catalog import MEASURES
from monitor.reports.alerts import ENDINGS, against_threshold
from monitor.reports.causes import why_alert
from monitor.reports.moves import Moves
from monitor.reports.snapshot import Snapshot
from monitor.settings import Settings
from monitor.text import counted, listing, one_line, shortened

# What a subject has room for, of a name and of a problem.
_NAME_LENGTH, _PROBLEM_LENGTH = 60, 90


@dataclass(frozen=True)
class Told:
    """`status` is the severity, or "resolved". `value` and `when` make a short line, and the rest a long one."""

    name: str
    rule: str
    status: str
    value: str
    when: str
    facts: str
    why: list[str]


@dataclass(frozen=True)
class ToldAlerts:
    new: list[Told]
    resolved: list[Told]
    continuing: list[Told]


def describe_alerts(digest: Digest, currency: str, snapshot: Snapshot | None, moves: Moves | None) -> ToldAlerts:
    continuing = {alert.id for alert in digest.continuing}

    def told(alert: AlertItem, ended: bool = False) -> Told:
        why = []
        if snapshot and moves and not alert.resolved_on:
            why = why_alert(snapshot, moves, alert.entity, alert.measure, alert.fired_on)
        value = alert.current_value if ended or alert.id in continuing else _value_in_breach(alert)
        shown = None if value is None else formats.figures_apart(alert.measure, value, alert.threshold, currency)[0]
        unnamed = snapshot and alert.name == alert.entity
        return Told(
            name=snapshot.directory.name(alert.entity) if snapshot and unnamed else one_line(alert.name),
            rule=one_line(alert.rule),
            status="resolved" if ended else alert.severity,
            value=shown or formats.ABSENT,
            when=("ended " if alert.resolved_on else "since ")
            + formats.short_date(alert.resolved_on or alert.fired_on),
            facts=_facts(alert, digest, currency),
            why=why,
        )

    return ToldAlerts(
        new=[told(alert) for alert in digest.fired],
        resolved=[told(alert, ended=True) for alert in digest.resolved],
        continuing=[told(alert) for alert in digest.continuing],
    )


def _value_in_breach(alert: AlertItem) -> float:
    """Today's figure while that is the breach, and otherwise the one that fired."""
    if alert.resolved_on or alert.current_value is None or alert.current_value < alert.threshold:
        return alert.value
    return alert.current_value


def _facts(alert: AlertItem, digest: Digest, currency: str) -> str:
    label, (value, threshold) = MEASURES[alert.measure].label, against_threshold(alert, currency)
    if alert.fired_on == digest.as_of and not alert.resolved_on:
        facts = f"{label} is {value}, against a threshold of {threshold}."
    else:
        now = formats.figure(alert.measure, alert.current_value, currency)
        facts = f"{label} has no figure today." if alert.current_value is None else f"{label} is {now}."
        facts += f" Fired on {formats.short_date(alert.fired_on)} at {value}, against a threshold of {threshold}."
    if alert.resolved_on:
        ending = ENDINGS.get(alert.resolution or "", alert.resolution)
        facts += f" Ended on {formats.short_date(alert.resolved_on)}: {ending}."
    if alert.acknowledged_by:
        facts += f" Acknowledged by {one_line(alert.acknowledged_by)}."
    return facts


def headline(digest: Digest, alerts: ToldAlerts) -> str:
    # A first email, or one after a pause, tells of alerts that are new only to its reader.
    fired = "new alert" if all(alert.fired_on == digest.as_of for alert in digest.fired) else "alert"
    for group, noun in ((alerts.new, fired), (alerts.resolved, "resolved alert")):
        if group:
            names = dict.fromkeys(shortened(alert.name, _NAME_LENGTH) for alert in group)
            return f"{counted(len(group), noun)}: {listing(names, 1)}"
    return "The monitor needs attention" if digest.problems else "No new alerts"


def subject(settings: Settings, digest: Digest, alerts: ToldAlerts) -> str:
    """The worst news first, since inboxes cut subjects short."""
    problems = len(digest.problems)
    if news := alerts.new or alerts.resolved:
        worst = news[0]
        name, rule = (shortened(words, _NAME_LENGTH) for words in (worst.name, worst.rule))
        lead = f"{worst.status.capitalize()}: {name} – {rule}" + (f" ({worst.value})" if alerts.new else "")
        lead += f", and {len(news) - 1:,} more" if len(news) > 1 else ""
        lead += f"; {counted(problems, 'problem')}" if problems else ""
    elif problems:
        lead = f"Needs attention: {shortened(one_line(digest.problems[0].detail), _PROBLEM_LENGTH)}"
        lead = lead.rstrip(".") + (f", and {problems - 1:,} more" if problems > 1 else "")
    else:
        lead = "No new alerts"
    where = shortened(settings.system.name, _NAME_LENGTH)
    when = f", {formats.short_date(digest.as_of)}" if digest.as_of else ""
    line = one_line(f"{'[Simulated] ' * settings.system.simulated}{lead} | {where}{when}")
    # "=?" opens an encoded word, which would be decoded into anything, a line break included.
    return line.replace("=?", "= ?")
