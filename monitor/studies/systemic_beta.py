"""The network of tail risks, and each firm's systemic risk beta (Hautsch, Schaumburg and Schienle)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from monitor.models.quantile_lasso import select_regressors
from monitor.models.quantile_regression import fit_quantile, powell_standard_errors
from monitor.reports.chart import Chart
from monitor.studies.quarters import usable_columns
from monitor.studies.result import StudyResult, Table, TooLittleDataError
from monitor.studies.wording import ASSOCIATIONS, SIGNIFICANCE
from monitor.text import formats
from monitor.text.words import counted, listing

# A loss can drive another firm's tail when it is among this share of the firm's own worst.
EXCEEDANCE = 0.1
_MOST_DRAWN = 20
_NAMED = 3


@dataclass(frozen=True)
class _Tail:
    """A firm's VaR on each day, and the slopes of that VaR on the losses of the firms that drive it."""

    var: pd.Series
    drivers: pd.Series
    states: list[str]


def systemic_beta_study(
    returns: pd.DataFrame,
    system: pd.Series,
    states: pd.DataFrame | None = None,
    quantile: float = 0.05,
    min_history: int = 250,
) -> StudyResult:
    """Pick each firm's tail drivers by the LASSO, and regress the system's tail on the VaR that they give.

    Args:
        returns: Returns as fractions, with a row for each day (a DatetimeIndex) and a column for each firm.
        system: The system's return on those days.
        states: On those days, a column for each state variable, in any unit, with its value of the day before.
        quantile: The tail probability of the VaRs.
        min_history: The days with all three of the above that a firm needs.

    Returns:
        The tables betas, with a row for each firm, and links. VaRs and realised betas are losses as fractions.

    Raises:
        TooLittleDataError: Fewer than two firms have `min_history` such days.
    """
    states = pd.DataFrame(index=returns.index) if states is None else states
    used, absent, patchy = usable_columns(states)
    complete = system.notna() & states[used].notna().all(axis=1)
    returns, system, states = returns[complete], system[complete], states.loc[complete, used]
    short = returns.columns[returns.count() < min_history]
    returns = returns.drop(columns=short)
    if returns.shape[1] < 2:
        raise TooLittleDataError(f"The systemic-beta study needs two firms with {min_history} returns in these dates.")

    losses = (-returns).where(returns <= returns.quantile(EXCEEDANCE), 0.0)
    tails = {code: _tail(own.dropna(), losses.drop(columns=code), states, quantile) for code, own in returns.items()}
    rows = [(driver, code, slope) for code, tail in tails.items() for driver, slope in tail.drivers.items()]
    links = pd.DataFrame(rows, columns=["driver", "driven", "slope"]).astype({"slope": float})
    drives = links["driver"].value_counts().reindex(returns.columns, fill_value=0)
    betas = pd.DataFrame([_beta(code, tails, system, states, quantile) for code in tails])
    betas["drives"] = drives.to_numpy()
    betas = betas.sort_values("realised_beta", ascending=False, kind="stable", ignore_index=True)

    notes = [f"{ASSOCIATIONS}: the losses are of the same day. The p-values take each VaR as given, and are too small."]
    if lost := list(betas.loc[betas["beta"].isna(), "entity"]):
        notes.append(f"No beta for {listing(lost, 10)}: no other firm drives its VaR, or its drivers' VaRs explain it.")
    if len(short):
        notes.append(f"Too few returns for {listing(short, 10)}.")
    if absent or patchy:
        notes.append(f"State variables left out for want of values: {listing(absent + patchy)}.")
    period = f"from {returns.index[0]:%Y-%m-%d} to {returns.index[-1]:%Y-%m-%d}"
    return StudyResult(
        "Systemic risk betas",
        [f"Among {len(tails)} firms {period}, the LASSO finds {counted(len(links), 'link')}.", *_leaders(betas)],
        notes,
        [
            _link_chart(links),
            Table(
                "betas",
                "Betas",
                betas,
                "Beta is the rise in the system's VaR for each unit of the firm's. The realised beta is that times its "
                "mean VaR, or its VaR on the last day.",
                {"p_value": "p_value", **dict.fromkeys(("var", "realised_beta", "realised_on_last_day"), "percent")},
                {"var": "Mean VaR", "drives": "Firms that it drives"},
            ),
            Table("links", "Links", links, in_report=False),
        ],
    )


def _tail(own: pd.Series, losses: pd.DataFrame, states: pd.DataFrame, quantile: float) -> _Tail:
    """Choose what drives a firm's tail among the states and the others' `losses`, and fit its VaR on that."""
    candidates = pd.concat([states, losses], axis=1, keys=["state", "firm"])
    chosen = candidates.loc[:, select_regressors(candidates.loc[own.index].to_numpy(float), own.to_numpy(), quantile)]
    design = np.column_stack([np.ones(len(chosen)), chosen])
    coefficients = fit_quantile(design[chosen.index.isin(own.index)], own, quantile).coefficients
    slopes = {key: -slope for key, slope in zip(chosen.columns, coefficients[1:], strict=True)}
    drivers = pd.Series({name: slope for (kind, name), slope in slopes.items() if kind == "firm"}, dtype=float)
    chosen_states = [name for kind, name in slopes if kind == "state"]
    return _Tail(pd.Series(-design @ coefficients, chosen.index), drivers, chosen_states)


def _beta(
    code: str, tails: dict[str, _Tail], system: pd.Series, states: pd.DataFrame, quantile: float
) -> dict[str, object]:
    """Regress the system's tail on a firm's VaR, and return the firm's row of the table betas.

    The controls are the drivers' VaRs. Their losses can't be: the firm's VaR is a weighted sum of those.
    """
    tail = tails[code]
    controls = [tails[other].var for other in tail.drivers.index]
    design = np.column_stack([np.ones(len(system)), states, *controls, tail.var])
    fit = fit_quantile(design, system, quantile)
    beta = -fit.coefficients[-1] if fit.kept[-1] else np.nan
    error = powell_standard_errors(design, fit)[-1]
    return {
        "entity": code,
        "beta": beta,
        "std_error": error,
        "p_value": 2 * stats.norm.sf(abs(beta / error)),
        "var": tail.var.mean(),
        "realised_beta": beta * tail.var.mean(),
        "realised_on_last_day": beta * tail.var.iloc[-1],
        "driven_by": ", ".join([*tail.drivers.index, *tail.states]),
    }


def _leaders(betas: pd.DataFrame) -> list[str]:
    sentences = []
    driving = betas[betas["drives"] > 0].nlargest(_NAMED, "drives")
    if len(driving):
        names = listing(f"{row.entity} ({row.drives})" for row in driving.itertuples())
        sentences.append(f"The most firms are driven by {names}.")
    clear = betas[(betas["p_value"] < SIGNIFICANCE) & (betas["beta"] > 0)].head(_NAMED)
    if len(clear):
        names = listing(f"{row.entity} ({formats.percent(row.realised_beta)})" for row in clear.itertuples())
        sentences.append(f"Of the betas that differ from zero, the realised one is largest for {names}.")
    return sentences


def _link_chart(links: pd.DataFrame) -> Chart:
    drivers = links["driver"].value_counts().index[:_MOST_DRAWN]
    shown = links[links["driver"].isin(drivers)]
    driven = sorted(shown["driven"].value_counts().index[:_MOST_DRAWN])
    slopes = shown.pivot(index="driver", columns="driven", values="slope").reindex(index=drivers, columns=driven)
    note = f"The rise in a firm's VaR for each unit of the driver's loss, for up to {_MOST_DRAWN} of each."
    return Chart("Who drives whom", "heatmap", slopes, "Driven", "Driver", note=note)
