"""The causes of the moves in a day's stored figures."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from itertools import pairwise

import pandas as pd

from monitor.catalog import MEASURES, SYSTEM, is_aggregate
from monitor.reports import attribution
from monitor.reports.attribution import Cause, CovarReading, Parts, SriskInputs
from monitor.reports.queries import Readings, read_on, read_parameters
from monitor.reports.snapshot import Horizon, Snapshot

_SRISK_SPLITS = {
    "srisk": attribution.split_srisk,
    "capital_shortfall": attribution.split_shortfall,
    "srisk_to_market_cap": attribution.split_srisk_to_market_cap,
}
# The measure that each of SRISK's causes is the change in.
DRIVERS = {Cause.DEBT: "debt", Cause.MARKET_VALUE: "market_cap", Cause.LRMES: "lrmes"}


@dataclass(frozen=True)
class Move:
    """`parts` add up to `change`. `drivers` holds the earlier and the later value behind a firm's parts.

    `left` names the firms that a total covered before and no longer does, the largest first.
    """

    measure: str
    over: Horizon
    since: date
    before: float
    after: float
    parts: Parts
    drivers: dict[Cause, tuple[float, float]]
    left: Sequence[str] = ()

    @property
    def change(self) -> float:
        return self.after - self.before


class Moves:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._fits = cache(lambda month: read_parameters(snapshot.connection, "dcc", month))
        self._closes = cache(self._read_closes)
        self._opening = cache(self._under_next_fit)

    def of(self, entity: str, measure: str, over: Horizon) -> Move | None:
        """None if the measure has no split, or a figure that the split needs is absent."""
        snapshot = self._snapshot
        before, after = snapshot.value(entity, measure, over), snapshot.value(entity, measure)
        if before is None or after is None or measure not in (*_SRISK_SPLITS, "delta_covar"):
            return None
        drivers, left = {}, []
        if is_aggregate(entity):
            now, then = snapshot.values(measure), snapshot.values(measure, over)
            gone = [code for code in snapshot.directory.within(entity) if then.get(code) and code not in now]
            left = [snapshot.directory.name(code) for code in sorted(gone, key=lambda code: -then[code])]
            parts: Parts | None = self._of_total(entity, measure, over, after - before)
        elif measure == "delta_covar":
            parts = self._of_delta_covar(entity, over)
        else:
            drivers = {
                cause: (snapshot.values(key, over)[entity], snapshot.values(key)[entity])
                for cause, key in DRIVERS.items()
            }
            first, last = (SriskInputs(*inputs) for inputs in zip(*drivers.values(), strict=True))
            ratio = last.implied_capital_ratio(snapshot.values("capital_shortfall")[entity])
            parts = _SRISK_SPLITS[measure](first, last, ratio)
        return Move(measure, over, snapshot.earlier[over], before, after, parts, drivers, left) if parts else None

    def _of_total(self, total: str, measure: str, over: Horizon, change: float) -> Parts:
        now, then = self._snapshot.values(measure), self._snapshot.values(measure, over)
        covered = [code for code in self._snapshot.directory.within(total) if code in now or code in then]
        members = [move.parts for code in covered if (move := self.of(code, measure, over))]
        same = len(members) == len(covered)
        return attribution.split_total(change, members, mean=MEASURES[measure].mean_of_members, same_members=same)

    def _of_delta_covar(self, code: str, over: Horizon) -> Parts | None:
        days, readings = self._closes(over)
        closes = []
        for day in days:
            figure, volatility = readings[day, "delta_covar"].get(code), readings[day, "volatility"].get(SYSTEM)
            if figure is None or not volatility:
                return None
            closes.append(CovarReading(figure, volatility * readings[day, "calibration"].get(SYSTEM, 1.0)))
        openings = [closes[0], *(self._opening(code, day.replace(day=1)) for day in days[2:])]
        spells = [(first, last) for first, last in zip(openings, closes[1:], strict=True) if first]
        return attribution.split_delta_covar(spells) if len(spells) == len(openings) else None

    def _read_closes(self, over: Horizon) -> tuple[list[date], Readings]:
        """The first day of a horizon, then the last day within it of each month."""
        snapshot, since = self._snapshot, self._snapshot.earlier[over]
        span = [*snapshot.calendar[snapshot.calendar >= pd.Timestamp(since)].date, snapshot.day + timedelta(days=31)]
        days = [since, *(day for day, following in pairwise(span) if day.replace(day=1) != following.replace(day=1))]
        return days, read_on(snapshot.connection, days, ["delta_covar", "volatility", "calibration"])

    def _under_next_fit(self, code: str, month: date) -> CovarReading | None:
        """The figure of the last day before a month, as that month's fits would have made it."""
        # Here, so that a report with nothing to split doesn't wait for numba.
        from monitor.models.covar import conditional_losses
        from monitor.models.late_response import corrected_correlation
        from monitor.models.margins import Margin

        fits, quantile = self._fits(month), self._snapshot.settings.models.quantile
        system, member, joint = fits.get(("margin", SYSTEM)), fits.get(("margin", code)), fits.get(("dcc", code))
        if not (system and member and joint):
            return None
        scale = system["last_volatility"] * fits.get(("calibration", SYSTEM), {}).get("last_calibration", 1.0)
        losses = conditional_losses(
            corrected_correlation(joint["last_correlation"], fits.get(("dcc_lag", code), {}).get("loading", 0.0)),
            joint["nu"],
            given=Margin.from_json(member).shocks,
            shocks=Margin.from_json(system).shocks,
            mean=0.0,
            volatility=scale,
            distress=quantile,
            tail=quantile,
        )
        return CovarReading(float(losses.delta_covar), scale)
