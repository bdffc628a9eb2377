import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from monitor.models.quantile_lasso import fit_lasso
from monitor.studies.result import TooLittleDataError
from monitor.studies.systemic_beta import systemic_beta_study
from tests.support.networks import tail_links

LINKS = [("F00", "F01"), ("F00", "F02"), ("F04", "F05")]


def links_of(result):
    return set(result.tables["links"][["driver", "driven"]].itertuples(index=False, name=None))


@pytest.mark.parametrize("penalty", [1.0, 8.0, 500.0])
def test_the_lasso_reaches_the_optimum_of_a_linear_program(penalty):
    random = np.random.default_rng(0)
    regressors = random.normal(size=(200, 6))
    response = regressors[:, 0] - 0.3 * regressors[:, 1] + random.normal(size=200)
    design = np.column_stack([np.ones(200), regressors])
    slope_costs = np.append(0, np.full(6, penalty))
    costs = np.concatenate([slope_costs, slope_costs, np.full(200, 0.1), np.full(200, 0.9)])
    optimum = linprog(costs, A_eq=np.hstack([design, -design, np.eye(200), -np.eye(200)]), b_eq=response).fun
    found = fit_lasso(regressors, response, 0.1, penalty)
    errors = response - design @ found
    assert errors @ (0.1 - (errors < 0)) + slope_costs @ np.abs(found) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(5))
def test_it_finds_the_planted_links_and_hardly_any_between_strangers(seed):
    returns = tail_links(seed, LINKS)
    found = links_of(systemic_beta_study(returns, returns.mean(axis=1)))
    # Losses of one day have no direction, so a link may also be found backwards, or between two that share a driver.
    related = [{"F00", "F01", "F02"}, {"F04", "F05"}]
    assert found >= set(LINKS)
    assert sum(not any(group >= set(link) for group in related) for link in found) <= 2


def test_a_beta_is_the_systems_response_to_the_firms_var():
    returns = tail_links(0, [("F00", "F01")], days=5000)
    losses = returns["F00"].where(returns["F00"] <= returns["F00"].quantile(0.1), 0.0)
    system = 0.5 * losses + np.random.default_rng(1).normal(0, 0.002, len(returns))
    result = systemic_beta_study(returns, system)
    betas = result.tables["betas"].set_index("entity")
    assert betas.at["F01", "beta"] == pytest.approx(0.5, abs=0.06)
    assert betas.at["F01", "realised_beta"] == pytest.approx(betas.at["F01", "beta"] * betas.at["F01", "var"])
    assert betas.loc[betas["driven_by"] == "", "beta"].isna().all() and "No beta for" in " ".join(result.notes)


def test_a_state_variable_can_drive_a_tail_and_a_short_history_is_named():
    returns = tail_links(0, [])
    fear = pd.DataFrame({"FEAR": np.random.default_rng(2).uniform(0.2, 3, len(returns)), "NONE": np.nan}, returns.index)
    returns["F06"] *= fear["FEAR"]
    returns.iloc[:-100, 7] = np.nan
    result = systemic_beta_study(returns, returns.mean(axis=1), fear)
    assert "FEAR" in result.tables["betas"].set_index("entity").at["F06", "driven_by"]
    assert all(words in " ".join(result.notes) for words in ("Too few returns for F07", "want of values: NONE"))
    with pytest.raises(TooLittleDataError, match="two firms"):
        systemic_beta_study(returns[:100], returns.mean(axis=1)[:100])
