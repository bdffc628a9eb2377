"""The likelihood of a mean, a volatility and a density together, with its gradient by the adjoint method."""

import numpy as np

from monitor.models.margins.densities import DENSITIES
from monitor.models.margins.margin import Margin
from monitor.models.margins.means import mean_gradient, mean_limits, mean_parameters, residuals
from monitor.models.margins.volatility import VOLATILITIES, backcast


class MarginLikelihood:
    """One model of one series. A point lists μ, the AR and MA terms, and the volatility's and density's parameters.

    The series is scaled to unit variance, so that the same bounds, starts and steps serve for any units.
    """

    def __init__(self, returns: np.ndarray, order: tuple[int, int], model: str, distribution: str) -> None:
        self.order, self.model = order, model
        self._scale = float(returns.std())
        self._returns = returns / self._scale
        self._mean = float(self._returns.mean())
        self._backcast = backcast(self._returns - self._mean)
        self._volatility, self._density = VOLATILITIES[model], DENSITIES[distribution]
        self.parameters = [*mean_parameters(*order), *self._volatility.parameters, *self._density.parameters]
        self.limits = [*mean_limits(*order), *self._volatility.limits]

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Return minus the log-likelihood of the scaled series, and its gradient."""
        mu, ar, ma, dynamics, shape = self._split(point)
        errors = residuals(self._returns, mu, ar, ma)
        variances, pullback = self._volatility.variances(dynamics, errors, self._backcast)
        variances = variances[:-1]
        volatility = np.sqrt(variances)
        shocks = errors / volatility
        value, by_shape, by_shock = self._density.log_likelihood(shape, shocks)
        by_dynamics, by_error = pullback((-0.5 * by_shock * shocks - 0.5) / variances)
        by_mean = mean_gradient(by_error + by_shock / volatility, self._returns, errors, mu, ar, ma)
        return np.log(volatility).sum() - value, -np.array([*by_mean, *by_dynamics, *by_shape])

    def starts(self) -> list[np.ndarray]:
        """Return points from which to search, the likeliest first."""
        mean = [self._mean] + [0.0] * sum(self.order)
        points = [np.array([*mean, *dynamics, *self._density.start]) for dynamics in self._volatility.starts()]
        return sorted(points, key=lambda point: self(point)[0])

    def constant_variance(self, point: np.ndarray) -> float:
        """Return the value at the window's own mean and variance, with the better of normal shocks and the point's."""
        shocks = self._returns - self._mean
        fitted = self._density.log_likelihood(self._split(point)[-1], shocks)[0]
        return -max(fitted, DENSITIES["normal"].log_likelihood([], shocks)[0])

    def margin(self, point: np.ndarray, value: float) -> Margin:
        """Return the margin at a point, in the units of the original series."""
        mu, ar, ma, dynamics, shape = self._split(point)
        coefficients = self._volatility.coefficients(dynamics)
        shocks = self._density.shocks(shape)
        return Margin(
            model=self.model,
            mu=mu * self._scale,
            omega=coefficients["omega"] * self._scale ** coefficients["delta"],
            alpha=coefficients["alpha"],
            gamma=coefficients["gamma"],
            beta=coefficients["beta"],
            delta=coefficients["delta"],
            ar=tuple(ar),
            ma=tuple(ma),
            nu=shocks.nu,
            skew=shocks.skew,
            backcast=self._backcast * self._scale**2,
            log_likelihood=float(-value - len(self._returns) * np.log(self._scale)),
            observations=len(self._returns),
        )

    def _split(self, point: np.ndarray) -> tuple[float, list[float], list[float], list[float], list[float]]:
        """Split a point into μ, the AR terms, the MA terms, the volatility's parameters and the density's."""
        values = point.tolist()
        ar_end, ma_end = 1 + self.order[0], 1 + sum(self.order)
        volatility_end = ma_end + len(self._volatility.parameters)
        return (
            values[0],
            values[1:ar_end],
            values[ar_end:ma_end],
            values[ma_end:volatility_end],
            values[volatility_end:],
        )
