"""A fitted margin, and its filter."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np

from monitor.models.margins.means import next_means, residuals
from monitor.models.margins.shocks import Shocks
from monitor.models.margins.volatility import VOLATILITIES


@dataclass(frozen=True)
class MarginSpec:
    """What to fit. The mean "arma" tries every order up to (2, 2) and keeps the one with the lowest BIC."""

    mean: Literal["constant", "ar1", "arma"] = "constant"
    volatility: Literal["gjr", "aparch"] = "gjr"
    distribution: Literal["t", "skewt", "normal"] = "t"


@dataclass(frozen=True)
class Filtered:
    """A margin run over returns. Each array has a row for each return given, missing ones included."""

    mean: np.ndarray  # The forecast for the next day, made at this day's close.
    volatility: np.ndarray  # Likewise.
    residuals: np.ndarray  # This day's standardised residual; NaN where the return is.


@dataclass(frozen=True)
class Margin:
    """Parameters in the units of the returns that were fitted.

    `model` is the volatility model that served: gjr, aparch, garch or ewma. `fallback` is None if the model asked
    for served from its first start, and otherwise says what failed and what was used.
    """

    model: str
    mu: float
    omega: float
    alpha: float
    gamma: float
    beta: float
    delta: float = 2.0
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    nu: float | None = None
    skew: float = 0.0
    backcast: float = 0.0
    log_likelihood: float = 0.0
    observations: int = 0
    fallback: str | None = None

    @property
    def shocks(self) -> Shocks:
        """The distribution of the standardised residuals."""
        return Shocks(self.nu, self.skew)

    def to_json(self) -> dict[str, Any]:
        """The parameters as plain JSON values."""
        return {**vars(self), "ar": list(self.ar), "ma": list(self.ma)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Margin":
        """The inverse of `to_json`. Other keys are ignored."""
        known = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        return cls(**{**known, "ar": tuple(stored.get("ar", ())), "ma": tuple(stored.get("ma", ()))})

    def filter(self, returns: np.ndarray) -> Filtered:
        """Run over returns that begin with the window's first day. At a NaN the filter takes no step."""
        returns = np.asarray(returns, dtype=float)
        present = ~np.isnan(returns)
        observed = returns[present]
        errors = residuals(observed, self.mu, self.ar, self.ma)
        if self.model == "aparch":
            recursion, values = "aparch", [self.omega, self.alpha, self.gamma, self.beta, self.delta]
        else:
            recursion, values = "gjr", [self.omega, self.alpha, self.alpha + self.gamma, self.beta]
        volatility = np.sqrt(VOLATILITIES[recursion].variances(values, errors, self.backcast)[0])
        means = next_means(observed, errors, self.mu, self.ar, self.ma)
        if len(observed) == len(returns):
            return Filtered(means[1:], volatility[1:], errors / volatility[:-1])
        standardised = np.full(len(returns), np.nan)
        standardised[present] = errors / volatility[:-1]
        steps_taken = np.cumsum(present)
        return Filtered(means[steps_taken], volatility[steps_taken], standardised)
