import numpy as np
import pandas as pd
import pytest

from monitor.catalog import BACKTESTS
from monitor.measures.backtests import find_outcomes
from monitor.measures.rankings import consensus

DAYS = pd.bdate_range("2024-01-01", periods=5)
FIGURES = {
    "var": pd.DataFrame({"A": [0.02, 0.10, 0.02, 0.02, 0.02]}, DAYS),
    "system_var": pd.DataFrame({"SYSTEM": 0.1}, DAYS),
    "return": pd.DataFrame({"A": [-0.5, -0.05, -0.05, np.nan, -0.05], "SYSTEM": [-0.5, -0.04, -0.5, -0.5, 0]}, DAYS),
    **{key: pd.DataFrame({"A": 0.03}, DAYS) for key in ("covar", "es", "mes", "covar_qr")},
    "volatility": pd.DataFrame({"A": 0.01}, DAYS),
    "slope_qr": pd.DataFrame({"A": 0.5}, DAYS),
}
FIGURES |= {"var_qr": FIGURES["var"], "return_qr": FIGURES["return"]}


@pytest.mark.parametrize(
    ("measure", "days", "breached", "scores"),
    [
        ("var", [1, 2, 4], [True, False, True], [0.95 * 0.03, 0.05 * 0.05, 0.95 * 0.03]),
        ("covar", [1, 4], [True, False], [0.95 * 0.01, 0.05 * 0.03]),
        # Moved to the member's loss of 5%, the forecasts are 4.5%, 0.5% and 4.5%.
        ("covar_qr", [1, 2, 4], [False, True, False], [0.05 * 0.005, 0.95 * 0.495, 0.05 * 0.045]),
        ("es", [1, 4], [True, True], [2, 2]),
        ("mes", [2], [True], [2]),
    ],
)
def test_a_forecast_meets_the_next_days_return_on_the_days_that_it_is_about(measure, days, breached, scores):
    ((entity, found),) = find_outcomes(BACKTESTS[measure], FIGURES, DAYS, 0.05)
    assert (entity, list(pd.DatetimeIndex(found.dates)), list(found.breached)) == ("A", list(DAYS[days]), breached)
    assert found.scores == pytest.approx(scores, rel=1e-6)


def test_consensus_averages_the_shares_that_a_member_has():
    parts = {
        "mes": pd.DataFrame({"A": 3, "B": 2, "C": 1, "SYSTEM": 9}, DAYS),
        "srisk": pd.DataFrame({"A": 0, "B": 0, "C": 5}, DAYS),
        "dip": pd.DataFrame({"A": 1, "B": 2}, DAYS),
    }
    entities, cube = consensus(parts, DAYS).cube()
    assert dict(zip(entities, cube[0, :, 0], strict=True)) == pytest.approx({"A": 1 / 3, "B": 0.5, "C": 0.5})
