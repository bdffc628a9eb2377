"""What scoring the alert rules takes from the store: the rules' past, the prices, and the failures."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from monitor.alerts.blind_rules import rules_that_apply
from monitor.alerts.replay import replay
from monitor.alerts.watched import watched_columns, watched_entities
from monitor.ingest.reading.reader import read_entity_dates
from monitor.inputs.entities import ExitReason
from monitor.settings.alerts import Rule
from monitor.studies.alert_scores import CRASH_DAYS, CRASH_FALL, RuleHistory, score_rules
from monitor.studies.queries import read_recapitalizations
from monitor.studies.result import StudyResult
from monitor.studies.study_data import StudyData
from monitor.text.words import listing


def score_stored_rules(data: StudyData, rules: Sequence[Rule], failures_file: Path | None) -> StudyResult:
    start = data.settings.system.start
    days = data.panel.days[data.panel.days >= pd.Timestamp(start)] if start else data.panel.days
    rules = rules_that_apply(data.connection, rules, data.last_day.date()) or rules
    alerts = replay(data.connection, rules, data.last_day.date())
    records = []
    for rule in rules:
        values = data.stored(rule.measure).reindex(days)
        watched = watched_columns(rule, list(values), watched_entities(rule, data.directory, ever=True))
        records.append(RuleHistory(rule, values[watched], alerts[alerts["rule"] == rule.name]))
    failures, notes = _failures(data, days, failures_file)
    return score_rules(records, _prices(data), failures, data.settings.system.currency, notes)


def _prices(data: StudyData) -> pd.DataFrame:
    """Return prices net of splits. A firm that ended at zero fell all the way; one with an exit date may be bought."""
    prices = data.panel.prices.quoted * data.panel.splits.fillna(1.0).cumprod()
    entities = data.panel.entities.loc[data.panel.members]
    for code, last_day in entities.loc[entities["last_day"] != entities["exit_date"], "last_day"].dropna().items():
        prices.loc[prices.index[prices.index > last_day][:1], code] = 0.0
    return prices


def _failed_exits(data: StudyData) -> Iterator[tuple[str, pd.Timestamp]]:
    """Yield the exits whose reason is a failure, and those with no reason after a crash within the year."""
    prices, entities = _prices(data), data.panel.entities.loc[data.panel.members]
    for code, last_day in entities["last_day"].dropna().items():
        reason = entities.at[code, "exit_reason"]
        own = prices[code].dropna()
        last_year = own[own.index >= last_day - pd.DateOffset(years=1)]
        crashed = len(last_year) and last_year.iloc[-1] <= (1 - CRASH_FALL) * last_year.max()
        if reason == ExitReason.FAILED or (pd.isna(reason) and crashed):
            yield code, last_day


def _failures(data: StudyData, days: pd.DatetimeIndex, path: Path | None) -> tuple[pd.DataFrame, list[str]]:
    """List the failures, with notes. A firm's within half a year of each other are one: the file's, or the first."""
    listed = [] if path is None else list(read_entity_dates(path).itertuples(index=False, name=None))
    codes = {name: data.directory.find(name) for name, _ in listed}
    stored = [(*each, "exit") for each in _failed_exits(data)] + [
        (*each, "recapitalization") for each in read_recapitalizations(data.connection)
    ]
    candidates = [(codes[name], day, "listed") for name, day in listed] + sorted(stored, key=lambda each: each[1])

    kept: list[tuple[str, pd.Timestamp, str]] = []
    outside = []
    for code, day, what in candidates:
        if code is None or code not in data.panel.members:
            continue
        if not days[0] < day <= days[-1] + pd.offsets.BDay():
            if what == "listed":
                outside.append(f"{code} on {day:%Y-%m-%d}")
            continue
        near = [abs(days.searchsorted(day) - days.searchsorted(other)) for own, other, _ in kept if own == code]
        if min(near, default=CRASH_DAYS + 1) > (0 if what == "listed" else CRASH_DAYS):
            kept.append((code, day, what))
    strangers = [name for name, code in codes.items() if code not in data.panel.members]
    reasons = {"are not members of this system": strangers, "lie outside the days computed": outside}
    notes = [f"Left out, as they {why}: {listing(names)}." for why, names in reasons.items() if names]
    if not kept:
        notes.append("No failure is known. List some in a file with the columns entity and date, for --failures.")
    rows = [(code, data.directory.name(code), day, what) for code, day, what in sorted(kept, key=lambda each: each[1])]
    return pd.DataFrame(rows, columns=["entity", "name", "date", "what"]), notes
