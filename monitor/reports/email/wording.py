"""The subject, the headline and each alert, in words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from monitor.alerts.digest import AlertItem, Digest
from monitor.catalog import MEASURES, units
from monitor.reports.alerts import ENDINGS, against_threshold, read_standing
from monitor.reports.causes import why_alert
from monitor.reports.doubts import Doubts
from monitor.reports.moves import Moves
from monitor.reports.snapshot import Snapshot
from monitor.reports.trouble import WORSE_TODAY, AlertTrend, AlertTrends
from monitor.reports.waves import Waves
from monitor.settings import Settings
from monitor.text import formats
from monitor.text.words import counted, header_text, listing, one_line, shortened

# What a subject has room for, of a name and of a problem.
_NAME_LENGTH, _PROBLEM_LENGTH = 60, 90
_MOST_SINKING = 3


@dataclass(frozen=True)
class AlertLine:
    """An alert, or a wave of `count` of them. `status` is the severity, or "resolved".

    `news` is "new", "worse" or empty. `value` and `when` make a short line, and `facts` and `why` a long one.
    `doubts` are about the inputs behind a piece of news.
    """

    alert: AlertItem
    name: str
    status: str
    news: str
    value: str
    when: str
    facts: str
    why: list[str]
    count: int = 1
    doubts: Sequence[str] = ()

    @property
    def rule(self) -> str:
        return one_line(self.alert.rule)


@dataclass(frozen=True)
class AlertLines:
    """The alerts of one email.

    `news` are those that are new or worse, the worst first. `old` have stood for a year without change.
    """

    news: list[AlertLine]
    resolved: list[AlertLine]
    continuing: list[AlertLine]
    old: list[AlertLine]
    blind: list[str]

    @property
    def sinking(self) -> list[str]:
        """The firms whose own trouble grew on the day, where the only news is good."""
        if self.news or not self.resolved:
            return []
        worse = (line for line in self.continuing if line.when == WORSE_TODAY and not line.alert.systemic)
        return list(dict.fromkeys(shortened(line.name, _NAME_LENGTH) for line in worse))

    @property
    def leading(self) -> list[AlertLine]:
        """What the message opens with. An all-clear for one firm must not, while another is sinking."""
        return [] if self.sinking else self.news or self.resolved


def describe_alerts(digest: Digest, currency: str, snapshot: Snapshot | None) -> AlertLines:
    """Put a digest's alerts into words. Without a snapshot there are only the bare facts: no causes, and no waves."""
    if not snapshot:
        tell = partial(_line, digest=digest, currency=currency)
        news = [*(tell(alert, "new") for alert in digest.fired), *(tell(alert, "worse") for alert in digest.escalated)]
        ended = [tell(alert, "resolved") for alert in digest.resolved]
        return AlertLines(news, ended, [tell(alert, "") for alert in digest.continuing], [], [])

    standing = snapshot.once(read_standing)
    moves = snapshot.once(Moves)
    waves = Waves(snapshot, moves, standing.history)
    alert_trends = snapshot.once(AlertTrends)
    doubts = snapshot.once(Doubts)

    def single(alert: AlertItem, state: str) -> AlertLine:
        line = _line(alert, state, digest, currency)
        day = alert.escalated_on if state == "worse" and alert.escalated_on else alert.fired_on
        why = [] if alert.resolved_on else why_alert(snapshot, moves, alert.entity, alert.measure, day)
        name = snapshot.directory.name(alert.entity) if alert.name == alert.entity else line.name
        when = line.when if state else alert_trends.note(alert)
        return replace(line, name=name, why=why, when=when, doubts=doubts.behind([alert] if state else []))

    def gathered(alerts: Sequence[AlertItem], state: str) -> list[AlertLine]:
        together, others = waves.split(alerts, ended=state == "resolved", standing=not state)
        return [single(alert, state) for alert in others] + [
            replace(
                _line(wave.first, state, digest, currency),
                name=wave.who,
                value=f"median {units.figure(wave.first.measure, wave.median, currency)}",
                when=("ended from " if wave.ended else "since ") + formats.short_date(wave.began),
                facts=waves.facts(wave),
                why=waves.causes(wave),
                count=len(wave.alerts),
                doubts=doubts.behind(wave.alerts if state else []),
            )
            for wave in together
        ]

    news = [*gathered(digest.fired, "new"), *(single(alert, "worse") for alert in digest.escalated)]
    # Within a severity, a firm's own trouble comes first, and a wave last.
    news.sort(key=lambda line: (*line.alert.seriousness[:3], line.count > 1, line.alert.seriousness))
    continuing = gathered(alert_trends.in_order(digest.continuing), "")
    old = [line for line in continuing if line.count == 1 and alert_trends.of(line.alert) is AlertTrend.OLD]
    live = [line for line in continuing if line not in old]
    named = {(line.alert.entity, line.alert.systemic) for line in news + live if line.count == 1}
    old = [line for line in old if (line.alert.entity, line.alert.systemic) not in named]
    return AlertLines(news, gathered(digest.resolved, "resolved"), live, old, list(standing.blind.values()))


def _line(alert: AlertItem, state: str, digest: Digest, currency: str) -> AlertLine:
    """Give the bare facts of an alert. `state` is "new", "worse", "resolved", or empty for one that continues."""
    value = _value_in_breach(alert) if state == "new" else alert.current_value
    shown = formats.ABSENT if value is None else units.figures_apart(alert.measure, value, alert.threshold, currency)[0]
    facts = _facts(alert, digest, currency)
    if state == "worse" and alert.escalated_on:
        before = units.figure(alert.measure, alert.escalated_from, currency)
        after = units.figure(alert.measure, alert.told_value, currency)
        facts += f" It was last told at {before}, and reached {after} on {formats.short_date(alert.escalated_on)}."
    return AlertLine(
        alert=alert,
        name=one_line(alert.name),
        status="resolved" if state == "resolved" else alert.severity,
        news=state if state in ("new", "worse") else "",
        value=shown,
        when=("ended " if alert.resolved_on else "since ") + formats.short_date(alert.resolved_on or alert.fired_on),
        facts=facts,
        why=[],
    )


def _value_in_breach(alert: AlertItem) -> float:
    """Return today's figure while that is the breach, and otherwise the one that fired."""
    if alert.resolved_on or alert.worse * (alert.latest - alert.threshold) < 0:
        return alert.value
    return alert.latest


def _facts(alert: AlertItem, digest: Digest, currency: str) -> str:
    label = MEASURES[alert.measure].label
    value, threshold = against_threshold(alert, currency)
    if alert.fired_on == digest.as_of and not alert.resolved_on:
        facts = f"{label} is {value}, against a threshold of {threshold}."
    else:
        now = units.figure(alert.measure, alert.current_value, currency)
        facts = f"{label} has no figure today." if alert.current_value is None else f"{label} is {now}."
        facts += f" Fired on {formats.short_date(alert.fired_on)} at {value}, against a threshold of {threshold}."
    if alert.resolved_on:
        ending = ENDINGS.get(alert.resolution or "", alert.resolution)
        facts += f" Ended on {formats.short_date(alert.resolved_on)}: {ending}."
    if alert.acknowledged_by:
        facts += f" Acknowledged by {one_line(alert.acknowledged_by)}."
    return facts


def headline(digest: Digest, alerts: AlertLines) -> str:
    """Write the line that the message opens with."""
    if alerts.sinking:
        return f"Getting worse: {listing(alerts.sinking, _MOST_SINKING)}"
    if news := alerts.leading:
        first = news[0]
        if first.count > 1:
            verb = "fires" if alerts.news else "has ended"
            return f"“{shortened(first.rule, _NAME_LENGTH)}” {verb} for {first.name.lower()}"
        alike = [line for line in news if line.news == first.news and line.count == 1]
        # A first email, or one after a pause, tells of alerts that are new only to its reader.
        fresh = "new alert" if all(line.alert.fired_on == digest.as_of for line in alike) else "alert"
        noun = {"new": fresh, "worse": "worsening alert", "": "resolved alert"}[first.news]
        names = dict.fromkeys(shortened(line.name, _NAME_LENGTH) for line in alike)
        return f"{counted(len(alike), noun)}: {listing(names, 1)}"
    return "The monitor needs attention" if digest.problems or alerts.blind else "No new alerts"


def subject(settings: Settings, digest: Digest, alerts: AlertLines) -> str:
    """Write the subject, with the worst news first, since inboxes cut subjects short."""
    problems = len(digest.problems)
    if alerts.sinking:
        lead = f"{headline(digest, alerts)}; {len(alerts.resolved):,} resolved"
    elif news := alerts.leading:
        worst = news[0]
        name, rule = (shortened(words, _NAME_LENGTH) for words in (worst.name, worst.rule))
        status = worst.status.capitalize()
        if worst.news == "worse":
            status += ", worse"
        if worst.doubts:
            status += ", in doubt"
        lead = f"{status}: {name} – {rule}" + (f" ({worst.value})" if alerts.news else "")
        lead += f", and {len(news) - 1:,} more" if len(news) > 1 else ""
    elif problems:
        lead = f"Needs attention: {shortened(one_line(digest.problems[0].detail), _PROBLEM_LENGTH)}"
        lead = lead.rstrip(".") + (f", and {problems - 1:,} more" if problems > 1 else "")
    else:
        lead = "No new alerts"
    if problems and (alerts.news or alerts.resolved):
        lead += f"; {counted(problems, 'problem')}"
    where = shortened(settings.system.name, _NAME_LENGTH)
    when = f", {formats.short_date(digest.as_of)}" if digest.as_of else ""
    mark = "[Simulated] " if settings.system.simulated else ""
    return header_text(f"{mark}{lead} | {where}{when}")
