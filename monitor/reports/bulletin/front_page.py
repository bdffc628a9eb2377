"""The bulletin's headline, and its two answers: who is in trouble, and who would hurt the system."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.alerts.digest import AlertItem
from monitor.catalog import MEASURES, SYSTEM
from monitor.reports.alerts import Standing, escalated_today
from monitor.reports.causes import capital, uncapitalised
from monitor.reports.news import Notice, gather_news, what_happened
from monitor.reports.snapshot import Snapshot
from monitor.reports.summary import first_by, highest
from monitor.reports.trouble import AlertTrend, AlertTrends, Troubled, leading_measure
from monitor.reports.waves import Wave, Waves
from monitor.text.words import counted, listing

_NAMED = 3
_ROWS = 7
_KINDS = {"critical": "critical alert", "warning": "warning", "info": "notice"}


@dataclass(frozen=True)
class ShownAlerts:
    """Alerts as they are shown: each wave once, then the others, and `old` ones only by name."""

    waves: list[Wave]
    alerts: list[AlertItem]
    old: list[AlertItem]

    def __len__(self) -> int:
        return sum(len(wave.alerts) for wave in self.waves) + len(self.alerts) + len(self.old)


class FrontPage:
    """The alerts and the sentences of the first screen.

    `rows` are the firms in trouble that there is room for, and `others` and `old` the codes of the rest.
    """

    def __init__(self, snapshot: Snapshot, standing: Standing, waves: Waves, alert_trends: AlertTrends) -> None:
        self._snapshot, self._standing = snapshot, standing
        worse = [Notice(alert, worse=True) for alert in escalated_today(snapshot, standing)]
        self._stories = gather_news([*map(Notice, standing.new), *worse], snapshot.day, waves)
        self.new = ShownAlerts(*waves.split(standing.new), [])
        self.resolved = ShownAlerts(*waves.split(standing.resolved, ended=True), [])
        lasting, others = waves.split(standing.continuing, standing=True)
        old = [alert for alert in others if alert_trends.of(alert) is AlertTrend.OLD]
        recent = [alert for alert in others if alert_trends.of(alert) is not AlertTrend.OLD]
        self.continuing = ShownAlerts(lasting, alert_trends.in_order(recent), old)

        self._troubled = alert_trends.troubled(standing.firing, standing.history)
        struck = [each.alert.entity for story in self._stories for each in story.notices if each.alert.event]
        self._troubled.sort(key=lambda firm: struck.index(firm.entity) if firm.entity in struck else len(struck))
        live = [firm for firm in self._troubled if firm.trend is not AlertTrend.OLD]
        # A firm that has just dropped out is never the one that there is no room for.
        self.rows = [firm for at, firm in enumerate(live) if at < _ROWS or firm.trend is AlertTrend.GONE]
        self.others = [firm.entity for firm in live[_ROWS:] if firm.trend is not AlertTrend.GONE]
        self.old = [firm.entity for firm in self._troubled if firm.trend is AlertTrend.OLD]
        self._worse = [firm for firm in self._troubled if firm.trend is AlertTrend.WORSE]
        self.measure = leading_measure(snapshot)

    def headline(self, level: str | None) -> str:
        """Write the headline: news of a firm before the system's `level`, and that before a state that is no news."""
        news, state = self._news(), self._state()
        if news:
            return capital(news) + (f"; {uncapitalised(level)}" if level else "")
        opening = level or highest(self._snapshot) or "No measure of systemic risk is available for this day"
        return f"{opening}; {state}" if state else opening

    def trouble(self) -> list[str]:
        """Write the sentences that say who is in trouble."""
        snapshot, firms = self._snapshot, self._troubled
        sentences = [self._of_wave(wave) for wave in self.new.waves if not wave.first.systemic]
        new = [firm for firm in firms if firm.trend is AlertTrend.NEW]
        if new and not sentences:
            sentences.append(f"Newly on alert: {self._names(new)}.")
        if self._worse:
            sentences.append(f"Getting worse: {self._names(self._worse)}.")
        if firms:
            return sentences or [f"{counted(len(firms), 'firm')} on alert, and none is getting worse."]
        rules = [rule for rule in self._standing.rules if not MEASURES[rule.measure].systemic]
        if blind := [f"“{rule.name}”" for rule in rules if rule.name in self._standing.blind]:
            sentences.append(f"The {'rules' if len(blind) > 1 else 'rule'} {listing(blind)} can't fire.")
        elif rules:
            sentences.append("No firm is on alert for its own state.")
        if self.measure:
            sentences.append(first_by(snapshot, self.measure))
        return sentences

    def harm(self) -> list[str]:
        """Write a sentence on each alert about the system that is news, or else on those that stand."""
        for group, opening in ((self.new, "Newly on alert"), (self.continuing, "On alert")):
            sentences = [self._of_wave(wave) for wave in group.waves if wave.first.systemic]
            if alerts := [alert for alert in group.alerts if alert.systemic]:
                sentences.append(f"{opening}: {self._names(alerts)}.")
            if sentences:
                return sentences
        return []

    def _news(self) -> str | None:
        if not self._stories:
            return None
        story = self._stories[0]
        alert = story.lead.alert
        if event := what_happened(story, alert.name, self._snapshot.currency):
            return event
        if story.wave:
            return f"“{alert.rule}” {story.verb} for {story.wave.who.lower()}"
        leads = [each.lead for each in self._stories if not each.wave and each.lead.worse == story.lead.worse]
        alike = [lead.alert for lead in leads if lead.alert.severity == alert.severity]
        kind = _KINDS[alert.severity] + ("s" if len(alike) > 1 else "")
        return f"{'worsening' if story.lead.worse else 'new'} {kind} for {self._names(alike, 1)}"

    def _state(self) -> str | None:
        rules, standing = self._standing.rules, self._standing
        if worse := self._worse:
            return f"{self._names(worse, 1)} {'are' if len(worse) > 1 else 'is'} getting worse"
        if codes := {alert.entity for alert in standing.firing}:
            alone = f"{self._names(standing.firing)} remains on alert"
            return alone if len(codes) == 1 else f"{len(standing.firing):,} alerts continue"
        if standing.blind:
            return f"{len(standing.blind)} of {counted(len(rules), 'alert rule')} can't fire"
        return "no alert is firing" if rules else None

    def _of_wave(self, wave: Wave) -> str:
        verb = "fired today" if wave in self.new.waves else "is on"
        return f"“{wave.first.rule}” {verb} for {wave.who.lower()}."

    def _names(self, items: Sequence[AlertItem | Troubled], most: int = _NAMED) -> str:
        name = self._snapshot.directory.name
        return listing(
            dict.fromkeys("the system" if each.entity == SYSTEM else name(each.entity) for each in items), most
        )
