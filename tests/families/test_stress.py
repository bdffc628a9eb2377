import numpy as np
import pandas as pd
import pytest
from scipy.stats import rankdata

import monitor
from monitor.measures.compute import compute
from monitor.models.stress_index import stress_parts, trailing_percentiles
from monitor.settings import Settings
from tests.support.networks import one_transmitter, prices_of
from tests.support.real_data import DATA, needs_real_data, real_inputs
from tests.support.reports import bulletin_of


def test_a_percentile_is_the_rank_among_the_days_up_to_it():
    values = np.random.default_rng(0).integers(20, size=60).astype(float)
    values[[7, 40]] = np.nan
    windows = [values[max(0, end - 29) : end + 1] for end in range(60)]
    expected = [
        rankdata(w, nan_policy="omit")[-1] / n if (n := np.isfinite(w).sum()) >= 10 else np.nan for w in windows
    ]
    np.testing.assert_allclose(trailing_percentiles(values, 55, 30, 10), expected[-55:])


def test_the_parts_add_up_to_the_quadratic_form():
    levels, moments = np.random.default_rng(0).random((80, 3)), np.zeros((3, 3))
    for level, parts in zip(levels, stress_parts(levels, 0.985), strict=True):
        moments = 0.985 * moments + 0.015 * np.outer(level - 0.5, level - 0.5)
        correlation = moments / np.sqrt(np.outer(np.diag(moments), np.diag(moments)))
        assert parts.sum() == pytest.approx(level @ correlation @ level / 9)


def test_it_is_high_only_when_segments_are_stressed_together():
    swing = np.tile([0.1, 0.9], 100)
    together, apart = np.column_stack([swing, swing]), np.column_stack([swing, np.append(1 - swing[:-1], 0.9)])
    assert stress_parts(together, 0.985)[-1].sum() == pytest.approx(0.81)
    assert stress_parts(apart, 0.985)[-1].sum() < 0.05


def test_a_segment_that_joins_in_a_crisis_does_not_lower_it():
    levels = np.full((300, 2), 0.9)
    levels[:-5, 1] = np.nan
    np.testing.assert_allclose(np.nansum(stress_parts(levels, 0.985), axis=1), 0.81)


def test_a_segment_of_ones_own_counts_until_its_series_ends_and_then_has_a_reason():
    prices = prices_of(one_transmitter(0, days=330))
    fear = pd.DataFrame({"FEAR": np.arange(330.0)}, prices.index)[:"2020-02-28"]
    settings = {"system": {"families": ["stress"]}, "stress": {"segments": {"funding": [{"series": "FEAR"}]}}}
    with pytest.warns(monitor.DataWarning, match="equally weighted"):
        results = monitor.compute(prices, series=fear, settings=settings)
    parts, index = results.table("stress_part"), results.table("stress_index")["SYSTEM"]
    np.testing.assert_allclose(parts.sum(axis=1), index)
    assert results.table("stress_level").at["2020-02-28", "segment:funding"] == 1
    assert list(parts.iloc[-1].dropna().index) == ["segment:equity"]
    reasons = results.absences.query("kind != 'equal_weights'")
    assert reasons.iloc[-1]["entity"] == "segment:funding"
    assert {*reasons.query("entity == 'SYSTEM'")["date"], *index.index} == set(prices.index)


@needs_real_data
@pytest.mark.long
def test_it_follows_the_ecbs_index():
    published = pd.read_csv(DATA / "published" / "ciss_weekly.csv", index_col="date", parse_dates=True)["ciss"]
    published = published["2006-12-01":]
    figures = compute(real_inputs("europe"), Settings(system={"families": ["stress"]}), published.index).figures
    ours = figures.query("measure == 'stress_index'").set_index("date")["value"]
    assert len(ours) > 0.95 * len(published) and ours.corr(published) >= 0.85


def test_the_first_screen_has_the_index_with_its_parts_and_the_joint_default(small_site, make_site):
    shown = bulletin_of(make_site(copy_of=small_site)).text("tiles")
    assert all(words in shown for words in ("Stress index", "Equity", "Bank credit", "Two or more defaults"))
