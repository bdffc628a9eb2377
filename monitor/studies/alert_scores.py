"""How well each alert rule warned in the past. Scoring looks ahead by design, and never feeds a figure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.alerts.escalation import escalations
from monitor.catalog import MEASURES, SYSTEM, Scope
from monitor.reports.chart import Chart
from monitor.settings.alerts import Rule
from monitor.studies.result import Exhibit, StudyResult, Table
from monitor.text import formats
from monitor.text.words import counted, listing

CRASH_FALL = 0.6
CRASH_DAYS = 126
FRESH_DAYS = 20
RUN_UP_DAYS = 500
MOST_CHARTED = 24
_STYLES: dict[str, formats.NumberStyle] = dict.fromkeys(("in_alert", "before_crash", "crashes_covered"), "percent")
_HEADINGS = {
    "warned": "Failures warned of",
    "shortest_lead": "Shortest lead, days",
    "median_lead": "Median lead, days",
    "in_alert": "Firm-days in alert",
    "before_crash": "Of those, before a crash",
    "crashes_covered": "Days before a crash in alert",
    "alert_days_a_year": "Days a year with a new alert",
    "roc_area": "Area under the ROC curve",
    "fresh": "Failures with a fresh notice",
    "notices_a_year": "Notices a year for each firm",
}


@dataclass(frozen=True)
class RuleHistory:
    """A rule's past. `values` has a row for each trading day and a column for each entity watched.

    `alerts` has the columns entity, fired_on and resolved_on.
    """

    rule: Rule
    values: pd.DataFrame
    alerts: pd.DataFrame

    def firing(self) -> pd.DataFrame:
        """Return, in the shape of `values`, whether an alert was open: from the day it fired until it resolved."""
        days = self.values.index.date
        states = pd.DataFrame(False, self.values.index, self.values.columns)
        for alert in self.alerts.itertuples():
            states[alert.entity] |= (days >= alert.fired_on) & (days < (alert.resolved_on or pd.Timestamp.max.date()))
        return states

    def notices(self) -> pd.DataFrame:
        """Return, in the shape of `values`, whether an alert was new or escalated."""
        told = pd.DataFrame(False, self.values.index, self.values.columns)
        for alert in self.alerts.itertuples():
            values = self.values[alert.entity].loc[str(alert.fired_on) : alert.resolved_on and str(alert.resolved_on)]
            days = [alert.fired_on, *escalations(self.rule, values.iloc[0], values)]
            told[alert.entity] |= told.index.isin(pd.DatetimeIndex(days))
        return told


def crashes_ahead(prices: pd.DataFrame) -> pd.DataFrame:
    """Mark each day after which the price falls by 60% or more within 126 trading days, as far as the prices go."""
    lowest = prices[::-1].rolling(CRASH_DAYS, min_periods=1).min()[::-1].shift(-1)
    return lowest <= (1 - CRASH_FALL) * prices.ffill()


def roc_area(scores: pd.DataFrame, crashes: pd.DataFrame) -> float:
    """Return the chance that a firm about to crash scores above one that is not, averaged over the days.

    Firms are compared only within a day.
    """
    doomed = crashes & scores.notna()
    hits = doomed.sum(axis=1)
    pairs = hits * (~crashes & scores.notna()).sum(axis=1)
    wins = scores.rank(axis=1).where(doomed).sum(axis=1) - hits * (hits + 1) / 2
    return float((wins / pairs.where(pairs > 0)).mean())


def lead(firing: pd.Series, failure: pd.Timestamp) -> int:
    """Count the trading days for which an alert had been firing without a break, on the eve of a failure."""
    return int(firing[firing.index < failure][::-1].cummin().sum())


def score_rules(
    histories: Sequence[RuleHistory],
    prices: pd.DataFrame,
    failures: pd.DataFrame,
    currency: str,
    notes: Sequence[str] = (),
) -> StudyResult:
    """Score each rule on the failures and crashes that it warned of, and on how often it was on.

    `prices` has a row for each trading day, and `failures` the columns entity, name, date and what. `notes` are added
    to the result's own.
    """
    crashes = crashes_ahead(prices)
    scores, leads, charts = [], [], list[Exhibit]()
    for history in histories:
        firing = history.firing()
        notices = history.notices()
        # No failure is a miss of a rule that is about the system alone.
        watched = failures[:0] if MEASURES[history.rule.measure].scope is Scope.SYSTEM else failures
        own = _leads(history, firing, watched, prices).assign(fresh=_fresh(notices, watched))
        scores.append(_score(history, firing, own, crashes, notices))
        leads.append(own)
        charts += _run_ups(history, own, currency)
    by_failure = pd.concat(leads, ignore_index=True)
    return StudyResult(
        "How well the alert rules warned",
        [_finding(score, own) for score, own in zip(scores, leads, strict=True)] + _together(by_failure),
        [
            f"A crash is a fall of {formats.exact_percent(CRASH_FALL)} or more within {CRASH_DAYS} trading days. "
            "An area under the ROC curve of 0.5 is chance.",
            f"A fresh notice is a new or escalated alert in the {FRESH_DAYS} trading days up to a failure.",
            "A threshold that is chosen on these scores will do worse on days that it has not seen.",
            *notes,
        ],
        [
            Table("rules", "The rules", pd.DataFrame(scores), styles=_STYLES, headings=_HEADINGS),
            Table(
                "failures", "Each failure", by_failure, "The lead is in trading days; 0 is a miss.", {"lead": "integer"}
            ),
            *charts,
        ],
    )


def _leads(history: RuleHistory, firing: pd.DataFrame, failures: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    """Return `failures` with the rule's name and its lead before each, where 0 is a miss.

    A failure of a firm that the rule doesn't watch, or never had a figure for by then, is a miss too.
    Only the days with a price count.
    """
    quoted = prices.reindex_like(firing).notna()
    leads = [
        lead(firing.loc[quoted[row.entity], row.entity], row.date) if row.entity in firing else 0
        for row in failures.itertuples()
    ]
    return failures.assign(rule=history.rule.name, lead=np.array(leads, dtype=int))[["rule", *failures, "lead"]]


def _fresh(notices: pd.DataFrame, failures: pd.DataFrame) -> np.ndarray:
    """Say of each failure whether a notice came in the last trading days up to it."""
    fresh = [
        row.entity in notices and notices.loc[: row.date, row.entity].tail(FRESH_DAYS).any()
        for row in failures.itertuples()
    ]
    return np.array(fresh, dtype=bool)


def _together(by_failure: pd.DataFrame) -> list[str]:
    if by_failure["rule"].nunique() < 2:
        return []
    fresh = by_failure.groupby(["entity", "date"])["fresh"].any()
    return [f"Together the rules gave a fresh notice before {fresh.sum()} of {counted(len(fresh), 'failure')}."]


def _score(
    history: RuleHistory, firing: pd.DataFrame, failures: pd.DataFrame, crashes: pd.DataFrame, notices: pd.DataFrame
) -> dict[str, object]:
    leads = failures["lead"]
    seen = history.values.notna()
    crashes = crashes.reindex(index=seen.index, columns=seen.columns, fill_value=False)
    days = seen.index[seen.any(axis=1)]
    years = ((days[-1] - days[0]).days + 1) / 365.25 if len(days) else np.nan

    def share(part: pd.DataFrame, whole: pd.DataFrame) -> float:
        return float((part & whole).to_numpy().sum() / (whole.to_numpy().sum() or np.nan))

    return {
        "rule": history.rule.name,
        "measure": history.rule.measure,
        "failures": len(leads),
        "warned": int((leads > 0).sum()),
        "shortest_lead": leads[leads > 0].min(),
        "median_lead": leads[leads > 0].median(),
        "in_alert": share(firing, seen),
        # The system as a whole has no crash to be set against.
        "before_crash": np.nan if list(seen.columns) == [SYSTEM] else share(crashes, firing & seen),
        "crashes_covered": share(firing, crashes & seen),
        "alert_days_a_year": history.alerts["fired_on"].nunique() / years,
        "roc_area": roc_area(history.rule.worse * history.values, crashes),
        "fresh": int(failures["fresh"].sum()),
        "notices_a_year": notices.to_numpy().sum() / (years * seen.sum(axis=1)[days].mean()),
    }


def _finding(score: dict, leads: pd.DataFrame) -> str:
    if np.isnan(score["in_alert"]):
        return f"{score['rule']}: it could never fire, as nobody has a figure for {score['measure']}."
    share = formats.percent(score["in_alert"], 1)
    if not score["failures"]:
        return f"{score['rule']}: was on for {share} of firm-days."
    warned = f"was firing before {score['warned']} of {counted(score['failures'], 'failure')}"
    missed = listing(dict.fromkeys(leads.loc[leads["lead"] == 0, "entity"]), 8)
    if missed and score["warned"]:
        warned += f", and missed {missed}"
    return f"{score['rule']}: {warned}. It was on for {share} of firm-days."


def _run_ups(history: RuleHistory, leads: pd.DataFrame, currency: str) -> list[Chart]:
    """Chart the rule's measure before each of the latest failures that it watched. With none, there is no chart."""
    rule, days = history.rule, history.values.index
    panels, marks, spells = {}, {}, {}
    for row in leads[leads["entity"].isin(history.values.columns)].tail(MOST_CHARTED).itertuples():
        title = f"{row.name}, {formats.short_date(row.date)}"
        at = int(days.searchsorted(row.date))
        values = history.values[row.entity].iloc[max(0, at - RUN_UP_DAYS) : at]
        panels[title] = values.to_frame(MEASURES[rule.measure].label)
        marks[title] = [(row.date, "")]
        own = history.alerts[history.alerts["entity"] == row.entity]
        spans = ((pd.Timestamp(each.fired_on), pd.Timestamp(each.resolved_on or days[-1])) for each in own.itertuples())
        within = ((max(first, values.index[0]), min(last, values.index[-1])) for first, last in spans)
        spells[title] = [(first, last, "On alert") for first, last in within if first <= last]
    chart = Chart(
        f"{rule.name}: the run-up to each failure",
        "lines",
        panels,
        marks=marks,
        note="The dotted line is the day of the failure.",
        levels=[(rule.limit, "Threshold")] if rule.kind in ("above", "below") else [],
        spells=spells,
        measure=rule.measure,
        currency=currency,
    )
    return [chart] if panels else []
