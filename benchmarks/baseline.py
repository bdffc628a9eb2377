"""The same work done the usual way, with the usual libraries, on one core."""

import json
import shutil
import subprocess
import sys
import tempfile
import venv
import warnings
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from arch import arch_model
from scipy import optimize, signal, special, stats
from statsmodels.regression.quantile_regression import QuantReg

from benchmarks.timing import time_calls
from monitor.measures.panel import Panel
from monitor.settings import Settings

SAMPLE_DAYS = ("2008-08-29", "2012-06-29", "2017-05-31")
SAMPLE_FIRMS = ("AIG", "BAC", "C", "GS", "JPM", "MET", "WFC")
TAIL = 0.05
MARGIN, DCC, REGRESSION = "GJR-t fit (arch)", "DCC fit (SciPy)", "quantile regression (statsmodels)"
COVAR = "CoVaR (SciPy's multivariate t)"


def fit_margin(returns: pd.Series) -> np.ndarray:
    return np.asarray(arch_model(100 * returns, p=1, o=1, q=1, dist="t").fit(disp="off").std_resid)


def fit_dcc(residuals: np.ndarray) -> None:
    x, y = residuals.T
    products = np.column_stack([x * x, y * y, x * y])
    target = products.mean(axis=0)

    def loss(parameters: np.ndarray) -> float:
        a, b, nu = parameters
        news = np.vstack([0 * target, products[:-1] - target])
        q = target + signal.lfilter([a], [1, -b], news, axis=0)
        rho = q[:, 2] / np.sqrt(q[:, 0] * q[:, 1])
        distance = (x * x + y * y - 2 * rho * x * y) / (1 - rho**2)
        constant = special.gammaln(nu / 2 + 1) - special.gammaln(nu / 2) - np.log(np.pi * (nu - 2))
        return -np.sum(constant - np.log(1 - rho**2) / 2 - (nu / 2 + 1) * np.log1p(distance / (nu - 2)))

    stationary = {"type": "ineq", "fun": lambda parameters: 0.999 - parameters[0] - parameters[1]}
    optimize.minimize(loss, [0.03, 0.93, 6], method="SLSQP", bounds=[(0, 1), (0, 1), (2.5, 50)], constraints=stationary)


def solve_covar(rho: float, nu: float = 5.0) -> None:
    joint = stats.multivariate_t(shape=[[1, rho], [rho, 1]], df=nu, seed=0)
    distress = stats.t.ppf(TAIL, nu)
    optimize.brentq(lambda level: joint.cdf([level, distress]) - TAIL**2, -20, 0, xtol=1e-4)


@dataclass(frozen=True)
class Window:
    """One firm's real window: its returns, their residuals beside the system's, and a regression of the system."""

    returns: pd.Series
    residuals: np.ndarray
    design: pd.DataFrame
    system: pd.Series


def sample_windows(panel: Panel, settings: Settings) -> list[Window]:
    states = pd.concat([panel.series(spec) for spec in settings.quantile.state_variables], axis=1).shift()
    windows = []
    for day in SAMPLE_DAYS:
        system = panel.system_return[:day].tail(settings.models.window)
        for firm in SAMPLE_FIRMS:
            returns = panel.returns[firm][system.index]
            with warnings.catch_warnings(action="ignore"):
                residuals = np.column_stack([fit_margin(returns), fit_margin(system)])
            design = states.loc[system.index].assign(intercept=1.0, firm=returns).dropna()
            windows.append(Window(returns, residuals, design, system[design.index]))
    return windows


def seconds_per_call(windows: list[Window]) -> dict[str, float]:
    """Each kind of call, timed on a sample of the real windows."""
    regressions = (partial(QuantReg(each.system, each.design).fit, TAIL) for each in windows)
    with warnings.catch_warnings(action="ignore"):
        return {
            MARGIN: time_calls(partial(fit_margin, each.returns) for each in windows),
            DCC: time_calls(partial(fit_dcc, each.residuals) for each in windows),
            REGRESSION: time_calls(regressions),
            COVAR: time_calls(partial(solve_covar, rho) for rho in np.linspace(0.4, 0.9, 21)),
        }


def run_quantreg(windows: list[Window]) -> float | None:
    """Seconds for one regression by the fastest method of R's quantreg; None where that is not installed."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        for number, each in enumerate(windows):
            pd.concat([each.system, each.design], axis=1).to_csv(Path(folder) / f"{number}.csv", index=False)
        command = ["Rscript", str(Path(__file__).with_name("quantreg.R")), folder, str(TAIL)]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    return None if result.returncode else float(result.stdout)


@cache
def _frds_python() -> Path:
    """frds needs NumPy 1, so it gets an environment of its own, inside this one."""
    home = Path(sys.prefix) / "frds"
    python = home / "bin" / "python"
    if not (home / "installed").exists():
        venv.create(home, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "frds==2.4.1", "numpy<2"], check=True)
        (home / "installed").touch()
    return python


def run_frds(measure: str, arrays: list[np.ndarray], seeds: int) -> tuple[float, np.ndarray]:
    """Seconds for one estimate by frds, and its estimates under several seeds."""
    request = json.dumps(
        {"measure": measure, "arrays": [np.asarray(array).tolist() for array in arrays], "seeds": seeds}
    )
    script = Path(__file__).with_name("frds_worker.py")
    answer = json.loads(subprocess.check_output([_frds_python(), "-P", script], input=request, text=True))
    return answer["seconds"], np.array(answer["estimates"])
