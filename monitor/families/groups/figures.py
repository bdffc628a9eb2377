"""Each group's joint model, and its figures in one month."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.catalog import SYSTEM
from monitor.inputs.entities import GROUPINGS
from monitor.measures.figures import Figures
from monitor.measures.fits import FitCache
from monitor.measures.margins import (
    Modelled,
    PeriodMargins,
    Unmodelled,
    benchmark_absences,
    benchmark_status,
    margin_history,
)
from monitor.measures.membership import groups_of
from monitor.measures.panel import Panel
from monitor.measures.periods import FamilyInputs, Period
from monitor.models.joint_covar import JointModel
from monitor.quality.status import Status
from monitor.settings import Settings

# One member's joint figure is its own CoVaR. Beyond twelve, joint distress is too rare to mean much.
MIN_MEMBERS, MAX_MEMBERS = 2, 12
_TOO_FEW = Unmodelled("group_size", f"fewer than {MIN_MEMBERS} of the group's members have a price and a model")


@dataclass(frozen=True)
class GroupDay:
    """A group on one day: the members that count, and their joint law with the system."""

    codes: list[str]
    model: JointModel


class GroupModels:
    """The groups' models in one period.

    A group is fitted over its members that are modelled, and quoted on the window's last day. One that loses its
    price later drops out of the joint event, and the others keep the month's fit.
    """

    def __init__(self, period: Period, settings: Settings, fits: FitCache) -> None:
        self._period = period
        self._margins = PeriodMargins(period, settings, fits)
        last_row = period.history["quoted"].iloc[self._margins.window].tail(1).notna().any()
        self._roster = {code for code in last_row.index[last_row] if self._margins.has_history(code)}
        self.groups = groups_of(period.attributes)

    def is_due(self, group: str, day: pd.Timestamp) -> bool:
        """Say whether there is a figure to give or to excuse. A country with one listed bank is no group."""
        statuses = self._statuses(group, day)
        return sum(code in self._roster or not np.isnan(status) for code, status in statuses.items()) >= MIN_MEMBERS

    def _statuses(self, group: str, day: pd.Timestamp) -> dict[str, float]:
        position = self._period.days.get_loc(day)
        return {code: self._period.column("price_status", code)[position] for code in self.groups[group]}

    def on(self, group: str, day: pd.Timestamp) -> GroupDay | Unmodelled:
        """Return the group's model at the close of one of the period's days, or why it has none."""
        roster = [code for code in self.groups[group] if code in self._roster]
        if len(roster) < MIN_MEMBERS:
            return _TOO_FEW
        if len(roster) == len(self._roster):
            return Unmodelled("group_size", "the group is the whole system")
        if len(roster) > MAX_MEMBERS:
            return Unmodelled("group_size", f"the group has more than {MAX_MEMBERS} modelled members")
        system_status = self._period.column("benchmark_status", SYSTEM)[self._period.days.get_loc(day)]
        for reason, holds in benchmark_absences(SYSTEM, system_status):
            if holds:
                return reason
        if isinstance(system := self._margins.system, Unmodelled):
            return system
        members = {code: model for code in roster if isinstance(model := self._margins.member(code), Modelled)}
        status = self._statuses(group, day)
        codes = [code for code in members if status[code] == Status.PRESENT]
        if len(codes) < MIN_MEMBERS:
            return _TOO_FEW
        dcc = self._margins.dcc("group_dcc", group, [system, *members.values()])
        if isinstance(dcc, Unmodelled):
            return dcc

        row = self._period.calendar.get_loc(day)
        residuals = np.column_stack([system.residuals, *(members[code].residuals for code in codes)])
        kept = [0, *(1 + list(members).index(code) for code in codes)]
        joint = JointModel(
            correlations=dcc.among(kept).correlations(residuals[: row + 1]),
            nu=dcc.nu,
            system=system.margin.shocks,
            mean=system.mean[row],
            volatility=system.scale[row],
            members=tuple(members[code].margin.shocks for code in codes),
        )
        return GroupDay(codes, joint)


def unavailable(panel: Panel, settings: Settings) -> str | None:
    """Say why the family can't run on this panel, or return None."""
    ever = pd.concat([frame[list(GROUPINGS)].astype(object) for frame in (panel.entities, panel.entity_changes)])
    groups = groups_of(ever[ever.index.isin(panel.members)])
    if all(len(set(codes)) < MIN_MEMBERS for codes in groups.values()):
        return "no two firms with share prices have a country or a group in common"
    return None


def prepare(panel: Panel, settings: Settings) -> FamilyInputs:
    """Return the margins' history, the members' groups, and which days open a week."""
    history = margin_history(panel, system=True)
    history["quoted"] = panel.price_status.where(panel.price_status == Status.PRESENT)
    mondays = panel.days - pd.to_timedelta(panel.days.day_of_week, unit="D")
    week = pd.DataFrame({"opens": ~mondays.duplicated()}, panel.days, dtype=float)
    daily = {"week": week, "price_status": panel.price_status, "benchmark_status": benchmark_status(history)}
    return FamilyInputs(history, daily, panel.entities.loc[panel.members, list(GROUPINGS)])


def compute(period: Period, settings: Settings, fits: FitCache) -> Figures:
    """Compute each group's joint figures, on the first trading day of each week."""
    figures = Figures("groups", period.days)
    due = np.flatnonzero(period.daily["week"]["opens"])
    if not len(due):
        return figures
    models = GroupModels(period, settings, fits)
    due_days = dict(zip(due, period.days[due], strict=True))
    for group in models.groups:
        values = np.full((len(period.days), 3), np.nan)
        for position, day in due_days.items():
            if not models.is_due(group, day):
                continue
            outcome = _joint_figures(models.on(group, day), settings.models.quantile)
            if isinstance(outcome, Unmodelled):
                outcome.record(figures, group, "joint CoVaR", period.days == day)
            else:
                values[position] = outcome
        for measure, column in zip(("group_covar", "group_delta_covar", "group_count"), values.T, strict=True):
            figures.set(group, measure, column)
    return figures


def _joint_figures(found: GroupDay | Unmodelled, quantile: float) -> tuple[float, float, int] | Unmodelled:
    """Return a group's CoVaR, ΔCoVaR and number of members, or why it has none."""
    if isinstance(found, Unmodelled):
        return found
    try:
        return (*found.model.losses(quantile), len(found.codes))
    except (ArithmeticError, ValueError) as error:
        return Unmodelled("not_finite", f"the group's joint distribution can't be evaluated ({error})")
