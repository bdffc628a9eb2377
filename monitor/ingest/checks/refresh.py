"""Runs the checks again where a transaction has changed the inputs, and brings the stored issues into line."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from monitor.ingest import queries
from monitor.ingest.checks.books import check_books
from monitor.ingest.checks.quotes import LOOKBACK, check_caps, check_quotes
from monitor.ingest.issues import FUTURE_DATE, Issue
from monitor.ingest.storing.change import Change
from monitor.inputs.history import History, batches
from monitor.inputs.kinds import DATED_KINDS, Kind

FirstDates = Mapping[str, dt.date]


def refresh_issues(change: Change) -> None:
    _touch_dependants(change)
    for kind in DATED_KINDS:
        for first_dates in batches(change.touched[kind]):
            histories = queries.read_histories(change, kind, first_dates, earlier=LOOKBACK)
            if kind is Kind.MARKET_CAPS:
                found = _check_caps(change, histories, first_dates)
            else:
                found = [issue for name, history in histories.items() for issue in check_quotes(kind, name, history)]
            boundaries = {name: _day_before(histories[name], since) for name, since in first_dates.items()}
            _reconcile(change, kind, first_dates, boundaries, found)
    if first_dates := change.touched[Kind.BALANCE_SHEETS]:
        _reconcile(change, Kind.BALANCE_SHEETS, first_dates, first_dates, _check_books(change, first_dates))
    if first_dates := change.touched[Kind.INTERVENTIONS]:
        _reconcile(change, Kind.INTERVENTIONS, first_dates, first_dates, _check_interventions(change, first_dates))


def _touch_dependants(change: Change) -> None:
    """Caps are checked against prices and rates, and balance sheets against caps and rates."""
    for code, since in change.touched[Kind.MARKET_CAPS].items():
        change.touch(Kind.BALANCE_SHEETS, code, since)
    for code, since in change.touched[Kind.PRICES].items():
        change.touch(Kind.MARKET_CAPS, code, since)
    if not (rates := change.touched[Kind.FX]):
        return
    for code, since in queries.first_foreign_caps(change, min(rates.values())):
        change.touch(Kind.MARKET_CAPS, code, since)
    for code, since in queries.sheets_lacking_rates(change):
        change.touch(Kind.BALANCE_SHEETS, code, since)


def _day_before(history: History, since: dt.date) -> dt.date:
    """The date of the last value before `since`, or `since` itself if there is none."""
    earlier = int(np.searchsorted(history.days, np.datetime64(since)))
    return history.date(earlier - 1) if earlier else since


def _check_caps(change: Change, histories: Mapping[str, History], first_dates: FirstDates) -> list[Issue]:
    defaults, system = queries.default_currencies(change), change.settings.system.currency
    caps = {code: history.in_currency(defaults[code]) for code, history in histories.items() if len(history)}
    if not caps:
        return []
    starts = {code: _day_before(history, first_dates[code]) for code, history in caps.items()}
    current = {code: since for code, since in starts.items() if caps[code].date(-1) >= first_dates[code]}
    prices = queries.read_histories(change, Kind.PRICES, current, earlier=0)
    rates_from: dict[str, dt.date] = {}
    for code, history in caps.items():
        if foreign := set(history.currencies) - {system}:
            rates_from |= {
                currency: min(starts[code], rates_from.get(currency, dt.date.max)) for currency in {*foreign, system}
            }
    rates = queries.read_histories(change, Kind.FX, rates_from, earlier=1)
    found: list[Issue] = []
    for code, history in caps.items():
        found += check_quotes(Kind.MARKET_CAPS, code, history)
        found += check_caps(code, history, prices.get(code, History.empty()), rates, system)
    return found


def _check_books(change: Change, first_dates: FirstDates) -> list[Issue]:
    system = change.settings.system.currency
    rows = queries.sheets_beside_caps(change, first_dates)
    sheets = defaultdict(list)
    for row in rows:
        sheets[row["entity"]].append(row)
    with_rates = queries.currencies_with_rates(change, {row["currency"] for row in rows} | {system})
    return [issue for code, own in sheets.items() for issue in check_books(code, own, with_rates, system)]


def _check_interventions(change: Change, first_dates: FirstDates) -> list[Issue]:
    """Support may be announced ahead, and no daily figure uses it, so a future date is only flagged."""
    ahead = queries.interventions_to_come(change, list(first_dates))
    detail = "The intervention was loaded before its date."
    return [Issue(Kind.INTERVENTIONS, code, date, FUTURE_DATE, detail) for code, date in ahead]


def _reconcile(change: Change, kind: Kind, first_dates: FirstDates, boundaries: FirstDates, found: list[Issue]) -> None:
    """Replaces the issues from each name's first date on. A spell that reaches the boundary keeps its stored start."""
    listed = queries.flags_since(change, kind, first_dates, boundaries)
    stored = {issue: identifier for identifier, issue in listed.items()}
    starts = {(old.entity, old.kind, old.detail): old.date for old in stored if old.date < first_dates[old.entity]}
    current: dict[Issue, None] = {}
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
