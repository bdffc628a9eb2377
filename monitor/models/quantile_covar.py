"""CoVaR by quantile regression (Adrian and Brunnermeier), and its asymmetric form (López-Espinosa et al.)."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.models.quantile_regression import QuantileRegressionError, fit_quantile, powell_standard_errors
from monitor.models.quantile_simplex import Floats

MEDIAN = 0.5
Factor = Floats | float


@dataclass(frozen=True)
class QuantileCovar:
    """One member's regressions. Each list holds an intercept and then a coefficient for each state variable.

    The two slopes are None unless the member had both losses and gains, and the standard error also where the
    member explains the system exactly. `dropped` has the positions of constant or collinear state variables.
    """

    member_tail: list[float]
    member_median: list[float]
    system_tail: list[float]
    slope: float
    loss_slope: float | None
    gain_slope: float | None
    loss_slope_error: float | None
    dropped: list[int]

    def tail(self, states: Floats) -> Floats:
        """Return the member's quantile, in the units that were fitted."""
        return _predict(self.member_tail, states)

    def measures(
        self, states: Floats, member_scale: Factor = 1.0, system_scale: Factor = 1.0, calibration: Factor = 1.0
    ) -> dict[str, Floats]:
        """Return the losses, as positive fractions, for each row of state variables (n, k).

        The scales turn the units that were fitted into returns, and `calibration` multiplies the member's quantile.
        """
        tail, median = calibration * self.tail(states), _predict(self.member_median, states)
        loss_slope, gain_slope, error = np.array([self.loss_slope, self.gain_slope, self.loss_slope_error], dtype=float)

        def kinked(returns: Floats) -> Floats:
            return loss_slope * np.minimum(returns, 0) + gain_slope * np.maximum(returns, 0)

        return {
            "var_qr": -tail * member_scale,
            "covar_qr": -(_predict(self.system_tail, states) + self.slope * tail) * system_scale,
            "delta_covar_qr": self.slope * (median - tail) * system_scale,
            "delta_covar_asym": (kinked(median) - kinked(tail)) * system_scale,
            "asym_t": np.full(len(states), loss_slope / error),
            "slope_qr": np.full(len(states), self.slope * system_scale / member_scale),
        }


def fit_quantile_covar(member: Floats, system: Floats, states: Floats, quantile: float) -> QuantileCovar:
    """Fit on returns (n) and the state variables of the period before each of them (n, k), with nothing missing."""
    base = np.column_stack([np.ones(len(member)), states])
    tail = fit_quantile(base, member, quantile)
    linear = fit_quantile(np.column_stack([base, member]), system, quantile)
    if not linear.kept[-1]:
        raise QuantileRegressionError("its returns are constant, or the state variables explain them exactly")
    kinked_design = np.column_stack([base, np.minimum(member, 0), np.maximum(member, 0)])
    kinked = fit_quantile(kinked_design, system, quantile)
    two_sided = bool(kinked.kept[-2:].all())
    error = float(powell_standard_errors(kinked_design, kinked)[-2]) if two_sided else np.nan
    return QuantileCovar(
        member_tail=tail.coefficients.tolist(),
        member_median=fit_quantile(base, member, MEDIAN).coefficients.tolist(),
        system_tail=linear.coefficients[:-1].tolist(),
        slope=float(linear.coefficients[-1]),
        loss_slope=float(kinked.coefficients[-2]) if two_sided else None,
        gain_slope=float(kinked.coefficients[-1]) if two_sided else None,
        loss_slope_error=error if error > 0 else None,
        dropped=np.flatnonzero(~tail.kept[1:]).tolist(),
    )


def fit_shrunk_covar(member: Floats, system: Floats, states: Floats, quantile: float) -> QuantileCovar:
    """Fit as `fit_quantile_covar` does, then move both tail regressions halfway to those without state variables.

    The state variables overfit a tail.
    """
    full = fit_quantile_covar(member, system, states, quantile)
    if not states.shape[1]:
        return full
    ones = np.ones((len(member), 1))
    (member_alone,) = fit_quantile(ones, member, quantile).coefficients
    system_alone, slope = fit_quantile(np.column_stack([ones, member]), system, quantile).coefficients

    def halfway(coefficients: list[float], intercept: float) -> list[float]:
        return [(coefficients[0] + intercept) / 2, *(each / 2 for each in coefficients[1:])]

    return replace(
        full,
        member_tail=halfway(full.member_tail, member_alone),
        system_tail=halfway(full.system_tail, system_alone),
        slope=(full.slope + slope) / 2,
    )


def _predict(coefficients: list[float], states: Floats) -> Floats:
    # Column by column: a matrix product would round differently as the number of rows changes.
    total = np.full(len(states), coefficients[0])
    for coefficient, column in zip(coefficients[1:], states.T, strict=True):
        total += coefficient * column
    return total
