"""The backtests, as a verdict on each forecast."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from monitor.catalog import BACKTESTS, MEASURES
from monitor.measures.backtests import with_verdicts
from monitor.reports.snapshot import Snapshot

# By chance, a right model fails one of its two tests for one firm in ten, so a few failures are no fault.
_HOLDS_FROM, _MIXED_FROM = 0.8, 0.5


@dataclass(frozen=True)
class Verdict:
    """How one kind of forecast has fared.

    Counts are of entities with enough days to be tested. `too_often` lists those that it understates. `stopped_on` is
    the last day tested, for a forecast that is no longer made. The forecast of a mean loss has a `mean_error`, in
    volatilities, and is not judged by its rates.
    """

    measure: str
    expected: float
    rate: float
    recent_rate: float | None
    tested: int
    passed: int
    unclustered: int
    too_often: list[str]
    too_seldom: list[str]
    note: str
    stopped_on: date | None
    mean_error: float | None

    @property
    def word(self) -> str:
        share = self.passed / self.tested
        if share >= _HOLDS_FROM:
            return "Holds"
        if share >= _MIXED_FROM:
            return "Mixed"
        wrong_level = len(self.too_often) + len(self.too_seldom)
        if self.tested - self.unclustered > wrong_level:
            return "Breaches cluster"
        return "Understates risk" if len(self.too_often) >= len(self.too_seldom) else "Overstates risk"


@dataclass(frozen=True)
class Verdicts:
    """The forecasts that could be `judged`, and the labels of those that have `too_few_days` for any entity."""

    judged: list[Verdict]
    too_few_days: list[str]


def judge_backtests(snapshot: Snapshot, backtests: pd.DataFrame) -> Verdicts | None:
    """Give a verdict on each forecast that can be tested, and name the others. Return None if there is no forecast."""
    verdicts, too_few_days = [], []
    judged = with_verdicts(backtests[backtests["span"] == "all"])
    forecast = set(backtests["measure"].unique())
    for measure, backtest in BACKTESTS.items():
        tested = judged[judged["measure"] == measure]
        if tested.empty:
            if measure in forecast or snapshot.values(measure):
                too_few_days.append(MEASURES[measure].label)
            continue
        rows = backtests[(backtests["measure"] == measure) & (backtests["span"] != "all")]
        recent = rows.loc[[code in snapshot.values(measure) for code in rows["entity"].tolist()]]
        failed = tested[~tested["right_level"]]
        excess = failed["understates"]
        verdicts.append(
            Verdict(
                measure=measure,
                expected=tested["quantile"].iloc[0],
                rate=tested["breaches"].sum() / tested["observations"].sum(),
                recent_rate=recent["breaches"].sum() / days if (days := recent["observations"].sum()) else None,
                tested=len(tested),
                passed=int(tested["holds"].sum()),
                unclustered=int((~tested["clustered"]).sum()),
                too_often=sorted(failed["entity"][excess]),
                too_seldom=sorted(failed["entity"][~excess]),
                note=backtest.note,
                stopped_on=None if snapshot.values(measure) else tested["last_tested_on"].max().date(),
                mean_error=np.average(tested["mean_error"], weights=tested["observations"]) if backtest.scale else None,
            )
        )
    return Verdicts(verdicts, too_few_days) if verdicts or too_few_days else None
