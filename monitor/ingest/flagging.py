"""Keeping the stored issues in line with the inputs that a load or a decision has changed."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from monitor.ingest import queries
from monitor.ingest.storing.change import Change
from monitor.inputs.history import History, batches
from monitor.inputs.kinds import DATED_KINDS, Kind
from monitor.quality.findings import FUTURE_DATE, Finding
from monitor.quality.flags import LOOKBACK, flag_currencies, flag_quotes
from monitor.store.figures import read_days
from monitor.store.findings import write_findings
from monitor.store.pieces import assess_piece, cut_into_pieces
from monitor.store.progress import first_unseen_day

FirstDates = Mapping[str, dt.date]


def refresh_findings(change: Change) -> list[Finding]:
    """Store now what the next update will find when it sets the inputs against each other, and return what is new."""
    connection = change.connection
    since = first_unseen_day(connection)
    if since == dt.date.max:
        return []
    calendar = read_days(connection)
    findings = []
    for piece in cut_into_pieces(connection, since, dt.date.max):
        believed = assess_piece(connection, change.settings, piece, calendar)
        findings += [each for each in believed.findings if piece.since <= each.date <= piece.through]
        # The stored calendar is the update's to write.
        calendar = calendar[calendar.date < piece.since].union(believed.days[believed.days.date >= piece.since])
    return write_findings(connection, findings, since, dt.date.max)


def refresh_flags(change: Change) -> None:
    """Flag each name's own values again, from its first changed date on. New flags join the change's issues."""
    if rates := change.touched[Kind.FX]:
        for code, since in queries.first_foreign_caps(change, min(rates.values())):
            change.touch(Kind.MARKET_CAPS, code, since)
    for kind in DATED_KINDS:
        for first_dates in batches(change.touched[kind]):
            histories = queries.read_histories(change, kind, first_dates, earlier=LOOKBACK)
            if kind is Kind.MARKET_CAPS:
                found = _flag_caps(change, histories, first_dates)
            else:
                found = [issue for name, history in histories.items() for issue in flag_quotes(kind, name, history)]
            boundaries = {name: _day_before(histories[name], since) for name, since in first_dates.items()}
            _reconcile(change, kind, first_dates, boundaries, found)
    if first_dates := change.touched[Kind.INTERVENTIONS]:
        _reconcile(change, Kind.INTERVENTIONS, first_dates, first_dates, _flag_interventions(change, first_dates))


def _day_before(history: History, since: dt.date) -> dt.date:
    """Return the date of the last value before `since`, or `since` itself if there is none."""
    earlier = int(np.searchsorted(history.days, np.datetime64(since)))
    return history.date(earlier - 1) if earlier else since


def _flag_caps(change: Change, histories: Mapping[str, History], first_dates: FirstDates) -> list[Finding]:
    defaults = queries.default_currencies(change)
    system = change.settings.system.currency
    caps = {code: history.in_currency(defaults[code]) for code, history in histories.items() if len(history)}
    rates_from: dict[str, dt.date] = {}
    for code, history in caps.items():
        if foreign := set(history.currencies) - {system}:
            start = _day_before(history, first_dates[code])
            for currency in {*foreign, system}:
                rates_from[currency] = min(start, rates_from.get(currency, start))
    rates = queries.read_histories(change, Kind.FX, rates_from, earlier=1)
    found: list[Finding] = []
    for code, history in caps.items():
        found += flag_quotes(Kind.MARKET_CAPS, code, history)
        found += flag_currencies(code, history, rates, system)
    return found


def _flag_interventions(change: Change, first_dates: FirstDates) -> list[Finding]:
    """Flag those with a future date. Support may be announced ahead, and no daily figure uses it."""
    ahead = queries.interventions_to_come(change, list(first_dates))
    detail = "The intervention was loaded before its date."
    return [Finding(Kind.INTERVENTIONS, code, date, FUTURE_DATE, detail) for code, date in ahead]


def _reconcile(
    change: Change, kind: Kind, first_dates: FirstDates, boundaries: FirstDates, found: list[Finding]
) -> None:
    """Replace the flags from each name's first date on. A spell that reaches the boundary keeps its stored start."""
    listed = queries.flags_since(change, kind, first_dates, boundaries)
    stored = {issue: identifier for identifier, issue in listed.items()}
    starts = {(old.entity, old.kind, old.detail): old.date for old in stored if old.date < first_dates[old.entity]}
    current: dict[Finding, None] = {}
    for issue in found:
        if issue.date >= first_dates[issue.entity]:
            current[issue] = None
        elif issue.end_date is not None and issue.end_date >= boundaries[issue.entity]:
            current[replace(issue, date=starts.get((issue.entity, issue.kind, issue.detail), issue.date))] = None
    added = [issue for issue in current if issue not in stored]
    kept = {stored[issue] for issue in current if issue in stored}
    queries.delete_issues(change, [identifier for identifier in listed if identifier not in kept])
    queries.add_issues(change, added)
    # A spell that only grew longer is no news.
    known = {replace(issue, end_date=None) for issue in stored}
    change.issues += [issue for issue in added if replace(issue, end_date=None) not in known]
