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
    """The kind of margin to fit.

    Attributes:
        mean: "arma" tries every order up to (2, 2) and keeps the one with the lowest BIC.
        volatility: GJR-GARCH(1,1) or APARCH(1,1).
        distribution: That of the shocks: Student's t, Hansen's skewed t or the normal.
    """

    mean: Literal["constant", "ar1", "arma"] = "constant"
    volatility: Literal["gjr", "aparch"] = "gjr"
    distribution: Literal["t", "skewt", "normal"] = "t"


@dataclass(frozen=True)
class Filtered:
    """A margin run over returns. Each array has a row for each return given, missing ones included.

    Attributes:
        mean: The forecast for the next day, made at this day's close, in the units of the returns.
        volatility: The forecast of the next day's standard deviation, likewise.
        residuals: This day's standardised residual; NaN where the return is.
    """

    mean: np.ndarray
    volatility: np.ndarray
    residuals: np.ndarray


@dataclass(frozen=True)
class Margin:
    """A fitted mean, volatility and distribution of shocks, in the units of the returns that were fitted.

    Attributes:
        model: The volatility model that served: gjr, aparch, garch or ewma.
        mu: The mean return.
        omega: ω in σ^δ[t+1] = ω + impact(e[t]) + β·σ^δ[t].
        alpha: α in the impact, which is α·(|e| − γ·e)^δ for APARCH, and (α + γ·1{e < 0})·e² for the others.
        gamma: The asymmetry γ.
        beta: The memory β.
        delta: The power δ, which is 2 except for APARCH.
        ar: The mean's autoregressive weights, by lag.
        ma: Its moving-average weights, by lag.
        nu: The shocks' degrees of freedom, or None if they are normal.
        skew: The shocks' skew, as Hansen's λ.
        backcast: The variance before the window's first day.
        log_likelihood: That of the window's returns.
        observations: The number of those returns.
        fallback: None if the model asked for served from its first start. Otherwise, what failed and what was used.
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
        """Return the parameters as plain JSON values."""
        return {**vars(self), "ar": list(self.ar), "ma": list(self.ma)}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Margin":
        """Rebuild a margin from what `to_json` gave. Other keys are ignored."""
        known = {field.name: stored[field.name] for field in fields(cls) if field.name in stored}
        return cls(**{**known, "ar": tuple(stored.get("ar", ())), "ma": tuple(stored.get("ma", ()))})

    def filter(self, returns: np.ndarray) -> Filtered:
        """Run the margin over returns, with its parameters fixed.

        Args:
            returns: Shaped (day,), from the window's first day on, in the units that were fitted. At a NaN the filter
                takes no step.

        Returns:
            Each day's forecasts and standardised residual.
        """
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
