"""How well each alert rule warned in the past. Scoring looks ahead by design, and never feeds a figure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.catalog import MEASURES
from monitor.reports.chart import Chart
from monitor.settings.alerts import Rule
from monitor.studies.result import Exhibit, StudyResult, Table
from monitor.text import formats
from monitor.text.words import counted, listing

CRASH_FALL, CRASH_DAYS = 0.6, 126
RUN_UP_DAYS = 500
MOST_CHARTED = 24
_HEADINGS = {
    "warned": "Failures warned of",
    "shortest_lead": "Shortest lead, days",
    "median_lead": "Median lead, days",
    "in_alert": "Firm-days in alert",
    "before_crash": "Of those, before a crash",
    "crashes_covered": "Days before a crash in alert",
    "alert_days_a_year": "Days a year with a new alert",
    "roc_area": "Area under the ROC curve",
}


@dataclass(frozen=True)
class RuleHistory:
    """A rule's past. `values` has a row for each trading day and a column for each entity watched.

    `alerts` has the columns entity, fired_on, resolved_on and threshold.
    """

    rule: Rule
    values: pd.DataFrame
    alerts: pd.DataFrame

    def firing(self) -> pd.DataFrame:
        days = self.values.index.date
        states = pd.DataFrame(False, self.values.index, self.values.columns)
        for alert in self.alerts.itertuples():
            states[alert.entity] |= (days >= alert.fired_on) & (days < (alert.resolved_on or pd.Timestamp.max.date()))
        return states


def crashes_ahead(prices: pd.DataFrame) -> pd.DataFrame:
    """True on a day after which the price falls by 60% or more within 126 trading days, as far as the prices go."""
    lowest = prices[::-1].rolling(CRASH_DAYS, min_periods=1).min()[::-1].shift(-1)
    return lowest <= (1 - CRASH_FALL) * prices.ffill()


def roc_area(scores: pd.DataFrame, crashes: pd.DataFrame) -> float:
    """The chance that a firm about to crash scores above one that is not, within a day, averaged over the days."""
    doomed = crashes & scores.notna()
    hits, others = doomed.sum(axis=1), (~crashes & scores.notna()).sum(axis=1)
    wins = scores.rank(axis=1).where(doomed).sum(axis=1) - hits * (hits + 1) / 2
    return float((wins / (hits * others).where(hits * others > 0)).mean())


def lead(firing: pd.Series, failure: pd.Timestamp) -> int:
    """For how many trading days without a break an alert had been firing, on the eve of a failure."""
    return int(firing[firing.index < failure][::-1].cummin().sum())


def score_rules(
    records: Sequence[RuleHistory],
    prices: pd.DataFrame,
    failures: pd.DataFrame,
    currency: str,
    notes: Sequence[str] = (),
) -> StudyResult:
    """`prices` has a row for each trading day, and `failures` the columns entity, name, date and what."""
    crashes = crashes_ahead(prices)
    scores, leads, charts = [], [], list[Exhibit]()
    for record in records:
        firing = record.firing()
        own = _leads(record, firing, failures)
        scores.append(_score(record, firing, own["lead"], crashes))
        leads.append(own)
        charts += _run_ups(record, own, currency)
    table, by_failure = pd.DataFrame(scores), pd.concat(leads, ignore_index=True)
    percentages: dict[str, formats.NumberStyle] = dict.fromkeys(
        ("in_alert", "before_crash", "crashes_covered"), "percent"
    )
    return StudyResult(
        "How well the alert rules warned",
        [_finding(score, own) for score, own in zip(scores, leads, strict=True)],
        [
            f"A crash is a fall of {formats.exact_percent(CRASH_FALL)} or more within {CRASH_DAYS} trading days. "
            "An area under the ROC curve of 0.5 is chance.",
            "A threshold that is chosen on these scores will do worse on days that it has not seen.",
            *notes,
        ],
        [
            Table("rules", "The rules", table, styles=percentages, headings=_HEADINGS),
            Table(
                "failures", "Each failure", by_failure, "The lead is in trading days; 0 is a miss.", {"lead": "integer"}
            ),
            *charts,
        ],
    )


def _leads(record: RuleHistory, firing: pd.DataFrame, failures: pd.DataFrame) -> pd.DataFrame:
    """A failure of a firm that the rule doesn't watch, or never had a figure for by then, is a miss too."""
    leads = [lead(firing[row.entity], row.date) if row.entity in firing else 0 for row in failures.itertuples()]
    return failures.assign(rule=record.rule.name, lead=np.array(leads, dtype=int))[["rule", *failures, "lead"]]


def _score(record: RuleHistory, firing: pd.DataFrame, leads: pd.Series, crashes: pd.DataFrame) -> dict[str, object]:
    seen = record.values.notna()
    crashes = crashes.reindex(index=seen.index, columns=seen.columns, fill_value=False)
    days = seen.index[seen.any(axis=1)]
    years = ((days[-1] - days[0]).days + 1) / 365.25 if len(days) else np.nan

    def share(part: pd.DataFrame, whole: pd.DataFrame) -> float:
        return float((part & whole).to_numpy().sum() / (whole.to_numpy().sum() or np.nan))

    return {
        "rule": record.rule.name,
        "measure": record.rule.measure,
        "failures": len(leads),
        "warned": int((leads > 0).sum()),
        "shortest_lead": leads[leads > 0].min(),
        "median_lead": leads[leads > 0].median(),
        "in_alert": share(firing, seen),
        "before_crash": share(crashes, firing & seen),
        "crashes_covered": share(firing, crashes & seen),
        "alert_days_a_year": record.alerts["fired_on"].nunique() / years,
        "roc_area": roc_area(record.rule.worse * record.values, crashes),
    }


def _finding(score: dict, leads: pd.DataFrame) -> str:
    if np.isnan(score["in_alert"]):
        return f"{score['rule']}: it could never fire, as nobody has a figure for {score['measure']}."
    missed = listing(dict.fromkeys(leads.loc[leads["lead"] == 0, "entity"]), 8)
    warned = f"was firing before {score['warned']} of {counted(score['failures'], 'failure')}"
    warned += f", and missed {missed}" * bool(missed and score["warned"])
    share = formats.percent(score["in_alert"], 1)
    return f"{score['rule']}: {f'{warned}. It ' if score['failures'] else ''}was on for {share} of firm-days."


def _run_ups(record: RuleHistory, leads: pd.DataFrame, currency: str) -> list[Chart]:
    panels, marks, spells, days = {}, {}, {}, record.values.index
    for row in leads[leads["entity"].isin(record.values.columns)].tail(MOST_CHARTED).itertuples():
        at, title = int(days.searchsorted(row.date)), f"{row.name}, {formats.short_date(row.date)}"
        values = record.values[row.entity].iloc[max(0, at - RUN_UP_DAYS) : at]
        panels[title], marks[title] = values.to_frame(MEASURES[record.rule.measure].label), [(row.date, "")]
        own = record.alerts[record.alerts["entity"] == row.entity]
        spans = ((pd.Timestamp(each.fired_on), pd.Timestamp(each.resolved_on or days[-1])) for each in own.itertuples())
        within = ((max(first, values.index[0]), min(last, values.index[-1])) for first, last in spans)
        spells[title] = [(first, last, "On alert") for first, last in within if first <= last]
    rule = record.rule
    levels = [(rule.limit, "Threshold")] if rule.kind in ("above", "below") else []
    chart = Chart(
        f"{rule.name}: the run-up to each failure",
        "lines",
        panels,
        marks=marks,
        note="The dotted line is the day of the failure.",
        levels=levels,
        spells=spells,
        measure=rule.measure,
        currency=currency,
    )
    return [chart] if panels else []
