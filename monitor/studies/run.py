"""Running each study on the store."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from monitor.catalog import MEASURES, is_aggregate
from monitor.errors import MonitorError
from monitor.measures import dcc, sovereign
from monitor.measures.dcc.stress import stress_grid
from monitor.measures.sovereign.stress import sovereign_stress
from monitor.reports.formats import listing
from monitor.settings.studies import (
    AgreementOptions,
    CopulasOptions,
    DriversOptions,
    EventOptions,
    InterventionsOptions,
    ShapleyOptions,
    StressOptions,
)
from monitor.store.studies import read_events, read_interventions
from monitor.studies.agreement import OTHER_MEASURES, USUAL_MEASURES, agreement_study
from monitor.studies.drivers import drivers_study
from monitor.studies.event import event_study
from monitor.studies.interventions import interventions_study
from monitor.studies.quarters import quarterly_means
from monitor.studies.result import StudyResult, TooLittleDataError
from monitor.studies.source import Source
from monitor.studies.stress import StressInputs, grid_options, stress_study


def _interventions(source: Source, options: InterventionsOptions) -> StudyResult:
    values = source.required(options.measure)
    values = values[[code for code in values if not is_aggregate(code)]]
    if values.columns.empty:
        raise TooLittleDataError(
            f"{MEASURES[options.measure].label} is a figure of the system or a group, not of banks."
        )
    interventions = read_interventions(source.connection)
    interventions = interventions[interventions["date"] <= source.last_day]
    if len(interventions):
        interventions = source.accounts.beside(interventions)
    accounts, panel = source.quarterly_accounts(values), source.panel
    return interventions_study(values, interventions, accounts, panel.entities["country"], panel.raw_series, options)


def _event(source: Source, options: EventOptions) -> StudyResult:
    options = options.model_copy(update={"entity": options.entity and source.code(options.entity)})
    return event_study(source.required(options.measure), read_events(source.connection), options)


def _drivers(source: Source, options: DriversOptions) -> StudyResult:
    values, panel = source.required(options.measure), source.panel
    market = {"market_cap": quarterly_means(panel.market_caps), "debt": quarterly_means(panel.books.debt)}
    accounts = source.quarterly_accounts(values).assign(**market)
    # A failed firm's last balance sheet stays in force for a time, and must not stay in the system's totals.
    alive = quarterly_means(panel.price_status).index
    members = accounts[accounts.index.isin(alive) | ~accounts.index.isin(panel.members, level="entity")]
    return drivers_study(values, members, panel.entities["country"], options)


def _agreement(source: Source, options: AgreementOptions) -> StudyResult:
    """One measure is set beside the usual ones; two or more are compared alone."""
    named = dict.fromkeys(options.measures)
    figures = {key: source.required(key) for key in named}
    if len(named) < 2:
        figures |= {key: source.stored(key) for key in USUAL_MEASURES if key not in named}
    if sum(not values.empty for values in figures.values()) < 2:
        others = {key: source.stored(key) for key in OTHER_MEASURES}
        figures |= {key: values for key, values in others.items() if not values.empty}
    return agreement_study(figures, options)


def _stress(source: Source, options: StressOptions) -> StudyResult:
    panel, settings, day = source.panel, source.settings, source.last_day
    grids = grid_options(options, settings)
    levels = (grids.distress_probabilities, grids.tail_probabilities)
    codes = [source.code(name) for name in options.entities]
    sovereigns = [code for code in codes if panel.entities["kind"].get(code) == "sovereign"]
    members = [code for code in codes if code in panel.members]
    if neither := [code for code in codes if code not in (*sovereigns, *members)]:
        raise MonitorError(f"The stress study takes members and sovereigns, and not {listing(neither)}.")

    frames, notes = {}, []
    if members or not codes:
        if reason := dcc.FAMILY.unavailable(panel, settings):
            notes.append(f"There is no grid for members: {reason.rstrip('.')}.")
        else:
            frames["members"] = stress_grid(panel, settings, day, *levels, members)
            capital = pd.DataFrame({key: source.on_last_day(key) for key in ("debt", "market_cap", "lrmes")}).dropna()
            capital = capital.assign(capital_ratio=panel.entities["capital_ratio"])
            frames["capital"] = capital[capital.index.isin(members or panel.members)]
            due = members or list(panel.price_status.loc[day].dropna().index)
            for label, found in (("CoVaR", frames["members"]["entity"]), ("SRISK", frames["capital"].index)):
                if absent := sorted(set(due) - set(found)):
                    notes.append(f"No {label} on this day for {listing(absent)}; risk.data_issues says why.")
    if sovereigns or not codes:
        if reason := sovereign.FAMILY.unavailable(panel, settings):
            notes.append(f"There is no grid for sovereigns: {reason.rstrip('.')}.")
        else:
            stressed = sovereign_stress(panel, settings, day, *levels, sovereigns)
            frames["sovereigns"] = stressed.grid
            absences = stressed.absences[~stressed.absences["entity"].isin(stressed.grid["entity"])]
            notes += [f"{listing(rows['entity'])}: {detail}" for detail, rows in absences.groupby("detail")]
    stored = source.on_last_day(options.measure) if options.measure else pd.Series(dtype=float)
    if options.measure and stored.empty:
        notes.append(f"No {options.measure} is stored for this day.")
    return stress_study(StressInputs(day, **frames, stored=stored, notes=tuple(notes)), options, settings)


def _shapley(source: Source, options: ShapleyOptions) -> StudyResult:
    from monitor.studies.shapley import shapley_study

    return shapley_study(source.panel, source.settings, day=source.last_day, groups=options.groups)


def _copulas(source: Source, options: CopulasOptions) -> StudyResult:
    from monitor.studies.copulas import copulas_study

    start = pd.Timestamp(options.start) if options.start else None
    return copulas_study(source.panel, source.settings, start=start, end=source.last_day, entities=options.entities)


RUNNERS: dict[str, Callable[[Source, Any], StudyResult]] = {
    "interventions": _interventions,
    "event": _event,
    "drivers": _drivers,
    "agreement": _agreement,
    "stress": _stress,
    "shapley": _shapley,
    "copulas": _copulas,
}
