"""The subject and the headline, which both follow the order of news."""

from monitor.alerts.digest import Digest
from monitor.catalog import SYSTEM
from monitor.reports.causes import capital, uncapitalised
from monitor.reports.email.wording import NAME_LENGTH, AlertLines
from monitor.reports.market import day_move
from monitor.settings import Settings
from monitor.text import formats
from monitor.text.words import counted, header_text, listing, one_line, shortened

# What a subject has room for of a problem.
_PROBLEM_LENGTH = 90
_MOST_SINKING = 3
# A fall of the system that the subject gives, though no rule tells of it.
_BAD_DAY = -0.05


def headline(digest: Digest, alerts: AlertLines) -> str:
    """Write the line that the message opens with."""
    if alerts.sinking:
        return f"Getting worse: {listing(alerts.sinking, _MOST_SINKING)}"
    if news := alerts.leading:
        first = news[0]
        if first.event:
            return capital(first.event)
        if first.count > 1:
            return f"“{shortened(first.rule, NAME_LENGTH)}” {first.verb} for {first.name.lower()}"
        alike = [line for line in news if line.news == first.news and line.count == 1]
        alike = [line for line in alike if line.news or line.status == first.status]
        # A first email, or one after a pause, tells of alerts that are new only to its reader.
        fresh = "new alert" if all(line.alert.fired_on == digest.as_of for line in alike) else "alert"
        noun = {"new": fresh, "worse": "worsening alert", "": "resolved alert"}[first.news]
        if not first.news and first.status != "resolved":
            return f"{capital(first.status)}: {listing((shortened(line.name, NAME_LENGTH) for line in alike), 1)}"
        names = dict.fromkeys(shortened(line.name, NAME_LENGTH) for line in alike)
        return f"{counted(len(alike), noun)}: {listing(names, 1)}"
    return "The monitor needs attention" if digest.problems or alerts.blind else "No new alerts"


def subject(settings: Settings, digest: Digest, alerts: AlertLines, system_return: float | None) -> str:
    """Write the subject, with the worst news first, since inboxes cut subjects short."""
    problems = len(digest.problems)
    if alerts.sinking:
        lead = f"{headline(digest, alerts)}; {len(alerts.resolved):,} {alerts.ended}"
    elif news := alerts.leading:
        worst = news[0]
        name, rule = (shortened(words, NAME_LENGTH) for words in (worst.name, worst.rule))
        status = worst.status.capitalize()
        if worst.news == "worse":
            status += ", worse"
        if worst.doubts:
            status += ", in doubt"
        lead = f"{status}: {name} – {rule}"
        if worst.event and worst.news == "new" and worst.alert.fired_on != digest.as_of:
            lead += f" ({worst.value}, from {formats.short_date(worst.alert.fired_on)})"
        elif alerts.news:
            lead += f" ({worst.value})"
        of_system = [line for line in news[1:] if line.event and line.alert.entity == SYSTEM][:1]
        lead += "".join(f"; {uncapitalised(line.event or '')}" for line in of_system)
        if not of_system and worst.alert.entity != SYSTEM and system_return and system_return <= _BAD_DAY:
            lead += f"; the system {day_move(system_return)} on the day"
        if more := len(news) - 1 - len(of_system):
            lead += f", and {more:,} more"
    elif problems:
        lead = f"Needs attention: {shortened(one_line(digest.problems[0].detail), _PROBLEM_LENGTH)}"
        lead = lead.rstrip(".") + (f", and {problems - 1:,} more" if problems > 1 else "")
    else:
        lead = "No new alerts"
    if problems and (alerts.news or alerts.resolved):
        lead += f"; {counted(problems, 'problem')}"
    where = shortened(settings.system.name, NAME_LENGTH)
    when = f", {formats.short_date(digest.as_of)}" if digest.as_of else ""
    mark = "[Simulated] " if settings.system.simulated else ""
    return header_text(f"{mark}{lead} | {where}{when}")
