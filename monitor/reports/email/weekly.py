"""The summary of a week: what moved, which alerts began, ended and stand, and what the monitor mended."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from email.message import EmailMessage

import numpy as np

from monitor.alerts.digest import AlertItem
from monitor.alerts.queries import open_problems
from monitor.alerts.watched import watched_by
from monitor.alerts.weekly import Week
from monitor.catalog import MEASURES, SYSTEM, is_aggregate, units
from monitor.quality.findings import MENDED
from monitor.reports.alerts import by_rule, ending_of, read_standing
from monitor.reports.gauges import read_gauges
from monitor.reports.market import day_move
from monitor.reports.rendering import render
from monitor.reports.snapshot import RELATIVE_RETURN, RETURN, SPREAD, Snapshot
from monitor.store.figures import read_measure
from monitor.store.findings import read_findings
from monitor.text import formats
from monitor.text.words import counted, header_text, listing, one_line, shortened

_MOST_MOVES, _MOST_NAMED, _NAME_LENGTH = 3, 12, 60
# Less than these would be written as 0.0% and 0 bp.
_SMALLEST_RETURN, _SMALLEST_SPREAD_MOVE = 0.0005, 1.0

IsWatched = Callable[[str], bool]


def compose_weekly(snapshot: Snapshot, week: Week) -> EmailMessage:
    """Compose the summary up to a snapshot's day, with no addresses."""
    watched = {code for team in week.teams or () for code in watched_by(team, snapshot.directory)}

    def is_watched(code: str) -> bool:
        return week.teams is None or code in watched

    standing = snapshot.once(read_standing)
    history = sorted((each for each in standing.history if is_watched(each.entity)), key=lambda each: each.seriousness)
    began = [alert for alert in history if alert.fired_on > week.after]
    ended = [alert for alert in history if alert.resolved_on and alert.resolved_on > week.after]
    stand = [alert for alert in history if not alert.resolved_on]
    sections = {
        "What moved": _describe_week(snapshot, week.after, is_watched),
        "Alerts that began": _by_rule(began, lambda alert: _began(alert, snapshot.currency)),
        "Alerts that ended": _by_rule(ended, lambda alert: ending_of(alert).status),
        "Alerts that stand": _by_rule(
            stand, lambda alert: units.figure(alert.measure, alert.current_value, snapshot.currency)
        ),
        "Mended by the monitor": _mended(snapshot, week.after, is_watched),
        "Open problems": [problem.detail for problem in open_problems(snapshot.connection).values()],
    }
    system = snapshot.settings.system
    audience = listing(team.name for team in week.teams) if week.teams else system.name
    counts = f"{counted(len(began), 'alert')} began, {len(ended):,} ended, {len(stand):,} standing"
    mark = "[Simulated] " if system.simulated else ""
    title = (
        f"Weekly digest: {counts} | {shortened(one_line(audience), _NAME_LENGTH)}, {formats.short_date(snapshot.day)}"
    )
    values = {"system": system, "audience": audience, "counts": counts, "sections": sections}
    values |= {
        "after": week.after,
        "day": snapshot.day,
        "link": snapshot.settings.email.link_to(f"{snapshot.day}.html"),
    }
    message = EmailMessage()
    message["Subject"] = header_text(mark + title)
    message.set_content(render("email/weekly.txt", **values), cte="quoted-printable")
    message.add_alternative(render("email/weekly.html", **values), subtype="html", cte="quoted-printable")
    return message


def _began(alert: AlertItem, currency: str) -> str:
    return f"{units.figure(alert.measure, alert.value, currency)} on {formats.short_date(alert.fired_on)}"


def _by_rule(alerts: Sequence[AlertItem], note: Callable[[AlertItem], str]) -> list[str]:
    return [
        f"{own[0].rule}: {listing((f'{alert.name} ({note(alert)})' for alert in own), _MOST_NAMED)}."
        for own in by_rule(alerts)
    ]


def _describe_week(snapshot: Snapshot, after: date, is_watched: IsWatched) -> list[str]:
    """Write sentences on the system, and on the watched firms whose shares and spreads moved most."""
    before = snapshot.calendar[snapshot.calendar.date <= after]
    if len(before) == len(snapshot.calendar):
        return [f"There are no new figures: the last trading day is still {formats.long_date(snapshot.day)}."]
    sentences = _share_moves(snapshot, after, is_watched)
    if before.empty:
        return sentences
    then, name, currency = before[-1].date(), snapshot.directory.name, snapshot.currency
    earlier = snapshot.values_on(SPREAD, then)
    changes = {code: now - earlier[code] for code, now in snapshot.spreads().items() if code in earlier}
    moved = [code for code in changes if is_watched(code) and abs(changes[code]) >= _SMALLEST_SPREAD_MOVE]
    if largest := sorted(moved, key=lambda code: -abs(changes[code]))[:_MOST_MOVES]:
        moves = listing(f"{name(code)} ({units.change(SPREAD, changes[code], currency)})" for code in largest)
        sentences.append(f"Largest moves in CDS spreads: {moves}.")
    for gauge in snapshot.once(read_gauges):
        if (old := snapshot.values_on(gauge.measure, then).get(SYSTEM)) is not None:
            now, change = units.figure(gauge.measure, gauge.value, currency), gauge.value - old
            sentences.append(f"{gauge.name}: {now} ({units.change(gauge.measure, change, currency)}).")
    return sentences


def _share_moves(snapshot: Snapshot, after: date, is_watched: IsWatched) -> list[str]:
    # Without the family that has the returns, those against the peers serve.
    key = RETURN if snapshot.settings.system.wants(MEASURES[RETURN].family) else RELATIVE_RETURN
    daily = read_measure(snapshot.connection, key, after + timedelta(days=1), snapshot.day)
    returns = np.expm1(np.log1p(daily).sum()).to_dict()
    sentences = [f"The system {day_move(returns[SYSTEM])}."] if SYSTEM in returns else []
    firms = [code for code in returns if is_watched(code) and not is_aggregate(code)]
    for word, sign in (("falls", -1), ("rises", 1)):
        moved = sorted(
            (code for code in firms if sign * returns[code] >= _SMALLEST_RETURN), key=lambda code: -abs(returns[code])
        )
        named = [
            f"{snapshot.directory.name(code)} ({formats.percent(returns[code], 1, signed=True)})" for code in moved
        ]
        if named:
            sentences.append(
                f"Largest {word}{'' if key == RETURN else ' against peers'}: {listing(named[:_MOST_MOVES])}."
            )
    return sentences


def _mended(snapshot: Snapshot, after: date, is_watched: IsWatched) -> list[str]:
    findings = read_findings(snapshot.connection, MENDED, after + timedelta(days=1), snapshot.day)
    return [
        f"{snapshot.directory.name(each.entity)}, {formats.short_date(each.date)}. {each.detail}"
        for each in findings
        if is_watched(each.entity)
    ]
