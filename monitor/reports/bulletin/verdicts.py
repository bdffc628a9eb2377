"""The backtests, as a verdict on each forecast."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from monitor.catalog import BACKTESTS
from monitor.measures.backtests import SIGNIFICANCE, with_verdicts
from monitor.reports.snapshot import Snapshot

# A right model fails one test in twenty by chance, so a few failures are no fault.
_HOLDS_FROM, _MIXED_FROM = 0.8, 0.5


@dataclass(frozen=True)
class Verdict:
    """How one kind of forecast has fared.

    Counts are of entities with enough days to be tested. `too_often` lists those that failed by excess. `stopped_on` is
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
        return "Understates risk" if len(self.too_often) >= len(self.too_seldom) else "Overstates risk"


def judge_backtests(snapshot: Snapshot, backtests: pd.DataFrame) -> list[Verdict]:
    """Give a verdict on each forecast that some entity has enough days to test."""
    verdicts = []
    for measure, backtest in BACKTESTS.items():
        rows = backtests[backtests["measure"] == measure]
        tested = with_verdicts(rows[rows["span"] == "all"])
        if tested.empty:
            continue
        recent = rows[(rows["span"] != "all") & rows["entity"].isin(snapshot.values(measure))]
        failed = tested[~tested["holds"]]
        excess = failed["understates"]
        verdicts.append(
            Verdict(
                measure=measure,
                expected=tested["quantile"].iloc[0],
                rate=tested["breaches"].sum() / tested["observations"].sum(),
                recent_rate=recent["breaches"].sum() / days if (days := recent["observations"].sum()) else None,
                tested=len(tested),
                passed=len(tested) - len(failed),
                unclustered=int((tested["independence_p"] >= SIGNIFICANCE).sum()),
                too_often=sorted(failed["entity"][excess]),
                too_seldom=sorted(failed["entity"][~excess]),
                note=backtest.note,
                stopped_on=None if snapshot.values(measure) else tested["last_tested_on"].max().date(),
                mean_error=np.average(tested["mean_error"], weights=tested["observations"]) if backtest.scale else None,
            )
        )
    return verdicts
