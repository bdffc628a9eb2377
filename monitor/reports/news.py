"""The one order of news, for the subject, the email's lead, the bulletin's headline and the webhook."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import IntEnum

from monitor.alerts.digest import SEVERITIES, AlertItem
from monitor.catalog import MEASURES, units
from monitor.reports.waves import Wave, Waves
from monitor.text.words import counted


class Urgency(IntEnum):
    """The kinds of news, the most pressing first. Within each, severity decides, and then the depth of the breach."""

    FIRMS_TODAY = 0
    SYSTEM_TODAY = 1
    EARLIER_EVENT = 2
    # A level that a firm has crossed in its own trouble, or any that is critical.
    LEVEL = 3
    WAVE_OR_HARM = 4
    # It came and went during a catch-up.
    OVER = 5


@dataclass(frozen=True)
class Notice:
    """An alert that is new, or else has grown `worse` by its rule's factor."""

    alert: AlertItem
    worse: bool = False

    @property
    def day(self) -> date:
        return self.alert.escalated_on if self.worse and self.alert.escalated_on else self.alert.fired_on

    @property
    def value(self) -> float:
        """The figure on that day."""
        return self.alert.told_value if self.worse and self.alert.told_value else self.alert.value


@dataclass(frozen=True)
class Story:
    """One item of news: all that is new about one entity, or about a `wave`. The most pressing notice comes first."""

    notices: list[Notice]
    wave: Wave | None = None

    @property
    def lead(self) -> Notice:
        return self.notices[0]

    @property
    def members(self) -> list[AlertItem]:
        """The alerts of the lead's rule."""
        return [notice.alert for notice in self.notices if notice.alert.rule == self.lead.alert.rule]

    @property
    def is_late(self) -> bool:
        """Whether its firms join a wave of which most were on alert already."""
        return self.wave is not None and 2 * len(self.members) < len(self.wave.alerts)

    @property
    def verb(self) -> str:
        """What a wave's rule does, in a headline."""
        return "is now on" if self.is_late else "fires"

    @property
    def others(self) -> list[Notice]:
        """The news of the same firms under other rules."""
        return [notice for notice in self.notices if notice.alert.rule != self.lead.alert.rule]


def gather_news(notices: Sequence[Notice], day: date | None, waves: Waves | None) -> list[Story]:
    """Gather notices into stories, the most pressing first. Without `waves`, each entity has its own."""
    notices = sorted(notices, key=lambda notice: _order(Story([notice]), day))
    stories = []
    crowd_of: dict[str, Story] = {}
    for same_rule in _by_rule(notices):
        if waves and (story := _wave_among(same_rule, waves)):
            stories.append(story)
            if story.lead.alert.event:
                crowd_of = dict.fromkeys((alert.entity for alert in story.members), story) | crowd_of
    in_waves = {notice for story in stories for notice in story.notices}
    by_entity: dict[str, list[Notice]] = defaultdict(list)
    for notice in notices:
        if notice not in in_waves:
            crowd = crowd_of.get(notice.alert.entity)
            own = crowd.notices if crowd else by_entity[notice.alert.entity]
            own.append(notice)
    stories += [Story(own) for own in by_entity.values()]
    return sorted(stories, key=lambda story: _order(story, day))


def what_happened(story: Story, name: str, currency: str) -> str | None:
    """Say what happened in a story whose lead is called `name`, or return None if only a level was crossed."""
    alert = story.lead.alert
    if not alert.event:
        return None
    value = units.figure(alert.measure, story.lead.value, currency)
    if story.wave:
        return f"{MEASURES[alert.measure].label} at {counted(len(story.members), 'firm')}, worst at {name} ({value})"
    return alert.event.format(name=name, value=value)


def _by_rule(notices: Sequence[Notice]) -> list[list[Notice]]:
    grouped = defaultdict(list)
    for notice in notices:
        grouped[notice.alert.rule].append(notice)
    return list(grouped.values())


def _wave_among(same_rule: list[Notice], waves: Waves) -> Story | None:
    if same_rule[0].alert.event:
        wave = waves.crowd([replace(notice.alert, current_value=notice.value) for notice in same_rule])
        return Story(same_rule, wave) if wave else None
    wave = waves.joined_by([notice.alert for notice in same_rule if not notice.worse])
    within = [notice for notice in same_rule if wave and notice.alert in wave.alerts and not notice.worse]
    return Story(within, wave) if within else None


def _order(story: Story, day: date | None) -> tuple:
    alert = story.lead.alert
    # A crowd that falls holds the worst firm, and a wave over a level says nothing of any one.
    many_first = story.wave is None if alert.event else story.wave is not None
    seriousness = replace(alert, current_value=story.lead.value).seriousness if alert.event else alert.seriousness
    return _urgency(story, day), SEVERITIES.index(alert.severity), many_first, seriousness


def _urgency(story: Story, day: date | None) -> Urgency:
    alert = story.lead.alert
    if alert.resolved_on and not alert.event:
        return Urgency.OVER
    if alert.event and story.lead.day == day:
        return Urgency.SYSTEM_TODAY if alert.systemic else Urgency.FIRMS_TODAY
    if alert.event:
        return Urgency.EARLIER_EVENT
    if story.wave or (alert.systemic and alert.severity != "critical"):
        return Urgency.WAVE_OR_HARM
    return Urgency.LEVEL
