"""SciPy's SLSQP, within bounds and linear limits.

`scipy.optimize.minimize` spends longer on its checks than our likelihoods take to evaluate: with it, the calculations
of a rebuild of the US history take 17% longer. So with the releases of SciPy that the tests hold the two equal for,
its compiled step is called directly. Any other release gets `minimize`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy  # It loads `scipy.optimize` on first use, and most days fit nothing.

# The step is private to SciPy. Before adding a release, compare its `_minimize_slsqp` with `_step_by_step`.
KNOWN_RELEASES = ("1.17.",)
_WANTS_VALUE, _WANTS_GRADIENT, _CONVERGED = 1, -1, 0

Outcome = tuple[np.ndarray, float, bool]


@dataclass(frozen=True)
class Minimisation:
    """A search for the least `objective`, which gives a value and its gradient, with `ceilings + slopes @ x ≥ 0`."""

    objective: Callable[[np.ndarray], tuple[float, np.ndarray]]
    lower: np.ndarray
    upper: np.ndarray
    slopes: np.ndarray
    ceilings: np.ndarray
    tolerance: float
    max_iterations: int

    def solve(self, start: np.ndarray) -> Outcome:
        """Return where the search ended, the value there, and whether it converged."""
        direct = scipy.__version__.startswith(KNOWN_RELEASES) and len(self.ceilings)
        return self._step_by_step(start) if direct else self._through_minimize(start)

    def _slack(self, position: np.ndarray) -> np.ndarray:
        return self.ceilings + self.slopes @ position

    def _through_minimize(self, start: np.ndarray) -> Outcome:
        result = scipy.optimize.minimize(
            self.objective,
            start,
            jac=True,
            method="SLSQP",
            bounds=list(zip(self.lower, self.upper, strict=True)),
            constraints={"type": "ineq", "fun": self._slack, "jac": lambda _: self.slopes} if self.slopes.size else (),
            options={"ftol": self.tolerance, "maxiter": self.max_iterations},
        )
        return result.x, float(result.fun), bool(result.success)

    def _step_by_step(self, start: np.ndarray) -> Outcome:
        slsqp = scipy.optimize._slsqplib.slsqp
        limits, size = self.slopes.shape
        state: dict[str, float] = dict.fromkeys(("alpha", "f0", "gs", "h1", "h2", "h3", "h4", "t", "t0"), 0.0)
        state |= dict.fromkeys(("exact", "inconsistent", "reset", "iter", "line", "meq", "mode"), 0)
        state |= {"acc": self.tolerance, "tol": 10 * self.tolerance, "itermax": self.max_iterations}
        state |= {"m": limits, "n": size}
        rows = limits + 2 * size + 2
        multipliers = np.zeros(rows)
        indices = np.zeros(rows, dtype=np.int32)
        scratch = np.zeros(16 * rows * rows)  # More than it needs.

        position = np.clip(start, self.lower, self.upper)
        value, latest = self.objective(position)
        gradient = latest
        normals = np.array(self.slopes, order="F")
        slack = self._slack(position)
        while True:
            slsqp(
                state, value, gradient, normals, slack, position, multipliers, self.lower, self.upper, scratch, indices
            )
            if state["mode"] == _WANTS_VALUE:
                value, latest = self.objective(position)
                slack = self._slack(position)
            elif state["mode"] == _WANTS_GRADIENT:
                gradient = latest
                normals[:] = self.slopes
            else:
                return position, float(value), state["mode"] == _CONVERGED
