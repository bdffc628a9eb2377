import numpy as np
import pytest
import scipy

from monitor.models import slsqp
from monitor.models.dcc import fit_dcc
from monitor.models.margins import MarginSpec, fit_margin


@pytest.fixture
def both_ways(monkeypatch):
    if not scipy.__version__.startswith(slsqp.KNOWN_RELEASES):
        pytest.skip(f"SciPy {scipy.__version__} is only called through minimize")

    def run(fit):
        direct = fit()
        with monkeypatch.context() as patch:
            patch.setattr(slsqp, "KNOWN_RELEASES", ())
            return direct, fit()

    return run


@pytest.mark.parametrize("spec", [MarginSpec(), MarginSpec("arma", "aparch", "skewt")], ids=["default", "largest"])
@pytest.mark.parametrize("seed", range(4))
def test_margins_are_those_that_minimize_finds(both_ways, spec, seed):
    random = np.random.default_rng(seed)
    # The last seeds have so many zeros that searches fail.
    returns = random.standard_t(3, 300) * np.exp(np.sin(np.arange(300) / 20)) * (random.random(300) > 0.25 * seed)
    direct, public = both_ways(lambda: fit_margin(returns, spec))
    assert direct == public


@pytest.mark.parametrize("size", [2, 5])
def test_correlations_are_those_that_minimize_finds(both_ways, size):
    random = np.random.default_rng(size)
    shocks = random.standard_t(6, (400, size)) + random.standard_normal((400, 1)) * np.sin(np.arange(400) / 30)[:, None]
    direct, public = both_ways(lambda: fit_dcc(shocks / shocks.std(axis=0)))
    assert direct == public
