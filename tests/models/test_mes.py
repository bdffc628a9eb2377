import numpy as np
import pytest
from scipy.stats import norm

from monitor.models.mes import lrmes_from_beta, lrmes_from_mes, smoothed_tail_means, tail_means


def test_the_tail_has_the_ceiling_of_q_times_n_days():
    driver = np.arange(100.0)[::-1]
    assert tail_means(driver, -driver, 0.07) == (3.0, -3.0)
    assert tail_means(driver, -driver, 0.071) == (3.5, -3.5)


def test_the_smoothed_mean_recovers_the_normal_tail():
    driver = norm.ppf((np.arange(100_000) + 0.5) / 100_000)
    cuts = np.array([-2.0, -1.0])
    means, orthogonal = smoothed_tail_means(driver, 0.5 * driver, cuts)
    assert means == pytest.approx(-norm.pdf(cuts) / norm.cdf(cuts), rel=0.015)
    assert orthogonal == pytest.approx(means / 2)


def test_a_cut_beyond_the_window_still_means_a_fall_at_least_that_large():
    driver, orthogonal = np.random.default_rng(1).standard_t(6, (2, 1260))
    cuts = np.linspace(-40, -3, 400)
    means = smoothed_tail_means(driver, orthogonal, cuts)[0]
    assert (means < cuts).all()
    assert 0 < np.diff(means).min() <= np.diff(means).max() < 0.5


def test_the_long_run_formulas():
    assert lrmes_from_beta(np.array([0.0, 1.0, 2.0]), 0.4) == pytest.approx([0.0, 0.4, 0.64])
    assert lrmes_from_mes(np.array(0.03), 0.4) == pytest.approx(1 - np.exp(-18 * 0.03))
    assert lrmes_from_mes(np.array(0.03), 0.64) == pytest.approx(1 - np.exp(-36 * 0.03))
    assert lrmes_from_mes(np.array(-0.35), 0.4) == -9.0
