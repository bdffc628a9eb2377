"""Running each study on the store."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from monitor.catalog import MEASURES
from monitor.inputs.entities import without_aggregates
from monitor.measures.membership import groups_of
from monitor.quality.status import Status
from monitor.settings.studies import (
    AgreementOptions,
    CopulasOptions,
    DriversOptions,
    EventOptions,
    ForwardOptions,
    InterventionsOptions,
    ShapleyOptions,
    StressOptions,
    StudyOptions,
    UncertaintyOptions,
)
from monitor.studies.agreement import OTHER_MEASURES, USUAL_MEASURES, agreement_study
from monitor.studies.copulas import copulas_study
from monitor.studies.drivers import drivers_study
from monitor.studies.event import event_study
from monitor.studies.forward import forward_study
from monitor.studies.group_history import JOINT, OF_MEMBERS, group_history
from monitor.studies.interventions import COMPARED_MEASURES, interventions_study
from monitor.studies.quarters import quarterly_means
from monitor.studies.queries import read_events, read_interventions
from monitor.studies.result import StudyResult, TooLittleDataError
from monitor.studies.shapley import named_groups, shapley_study
from monitor.studies.stress import stress_study
from monitor.studies.stress_inputs import read_stress_inputs
from monitor.studies.study_data import StudyData
from monitor.studies.systemic_beta import systemic_beta_study
from monitor.studies.uncertainty import uncertainty_study


def _of_firms(values: pd.DataFrame) -> pd.DataFrame:
    return values[without_aggregates(values)]


def _interventions(data: StudyData, options: InterventionsOptions) -> StudyResult:
    values = _of_firms(data.required(options.measure))
    if values.columns.empty:
        raise TooLittleDataError(
            f"{MEASURES[options.measure].label} is a figure of the system or a group, not of banks."
        )
    interventions = read_interventions(data.connection)
    interventions = interventions[interventions["date"] <= data.last_day]
    if len(interventions):
        interventions = data.accounts.beside(interventions)
    accounts = data.quarterly_accounts(values).assign(market_cap=quarterly_means(data.panel.market_caps))
    others = {key: _of_firms(data.stored(key)) for key in COMPARED_MEASURES if key != options.measure}
    countries = data.panel.entities_on(data.last_day)["country"]
    return interventions_study(values, interventions, accounts, countries, data.panel.raw_series, options, others)


def _event(data: StudyData, options: EventOptions) -> StudyResult:
    options = options.model_copy(update={"entity": options.entity and data.directory.require(options.entity)})
    return event_study(data.required(options.measure), read_events(data.connection), options)


def _drivers(data: StudyData, options: DriversOptions) -> StudyResult:
    values = data.required(options.measure)
    panel = data.panel
    market = {"market_cap": quarterly_means(panel.market_caps), "debt": quarterly_means(panel.books.debt)}
    accounts = data.quarterly_accounts(values).assign(**market)
    # A failed firm's last balance sheet stays in force for a time, and must not stay in the system's totals.
    alive = quarterly_means(panel.price_status).index
    members = accounts[accounts.index.isin(alive) | ~accounts.index.isin(panel.members, level="entity")]
    return drivers_study(values, members, panel.entities_on(data.last_day)["country"], options)


def _agreement(data: StudyData, options: AgreementOptions) -> StudyResult:
    """Run the agreement study. One measure is set beside the usual ones; two or more are compared alone."""
    named = dict.fromkeys(options.measures)
    figures = {key: data.required(key) for key in named}
    if len(named) < 2:
        figures |= {key: data.stored(key) for key in USUAL_MEASURES if key not in named}
    if sum(not values.empty for values in figures.values()) < 2:
        others = {key: data.stored(key) for key in OTHER_MEASURES}
        figures |= {key: values for key, values in others.items() if not values.empty}
    return agreement_study(figures, options, read_events(data.connection))


def _stress(data: StudyData, options: StressOptions) -> StudyResult:
    return stress_study(read_stress_inputs(data, options), options, data.settings)


def _shapley(data: StudyData, options: ShapleyOptions) -> StudyResult:
    result = shapley_study(data.panel, data.settings, day=data.last_day, groups=options.groups)
    groups = groups_of(data.panel.entities_on(data.last_day).loc[data.panel.members])
    chosen = {name: groups[name] for name in named_groups(options.groups, list(groups)) or groups}
    history = group_history({key: data.stored(key) for key in (*OF_MEMBERS, JOINT)}, chosen)
    notes = [] if history else ["There are no means over time: they need the stored figures of the dcc family."]
    return replace(result, notes=[*result.notes, *notes], exhibits=[*result.exhibits, *history])


def _copulas(data: StudyData, options: CopulasOptions) -> StudyResult:
    start = pd.Timestamp(options.start) if options.start else None
    return copulas_study(data.panel, data.settings, start=start, end=data.last_day, entities=options.entities)


def _forward(data: StudyData, options: ForwardOptions) -> StudyResult:
    values = data.required(options.measure)
    daily = {"market_cap": data.panel.market_caps, "debt": data.panel.books.debt}
    daily |= {key: data.stored(key) for key in ("beta", "volatility")}
    market = {name: quarterly_means(frame) for name, frame in daily.items() if not frame.empty}
    return forward_study(values, data.quarterly_accounts(values).assign(**market), options)


def _systemic_beta(data: StudyData, options: StudyOptions) -> StudyResult:
    models = data.settings.models
    panel = data.panel.equally_weighted() if data.panel.before_caps[data.last_day] else data.panel
    days = panel.days[panel.days.date >= options.start] if options.start else panel.days[-models.window :]
    variables = {spec.label: panel.series(spec) for spec in data.settings.quantile.state_variables}
    states = pd.DataFrame(variables, panel.days).shift().loc[days]
    returns = panel.returns.loc[days, panel.price_status.loc[data.last_day] == Status.PRESENT]
    return systemic_beta_study(returns, panel.system_return[days], states, models.quantile, models.min_history)


def _uncertainty(data: StudyData, options: UncertaintyOptions) -> StudyResult:
    return uncertainty_study(data.panel, data.settings, day=data.last_day, options=options, map_draws=data.map_draws)


RUNNERS: dict[str, Callable[[StudyData, Any], StudyResult]] = {
    "interventions": _interventions,
    "event": _event,
    "drivers": _drivers,
    "agreement": _agreement,
    "stress": _stress,
    "shapley": _shapley,
    "copulas": _copulas,
    "forward": _forward,
    "systemic-beta": _systemic_beta,
    "uncertainty": _uncertainty,
}
