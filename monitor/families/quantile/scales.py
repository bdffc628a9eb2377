"""The volatilities that `quantile.scale_by_volatility` divides the returns by."""

from dataclasses import dataclass

import numpy as np

from monitor.families.quantile.windows import FitWindow
from monitor.measures.fits import FitCache
from monitor.measures.margins import fit_share_margin
from monitor.measures.periods import Period
from monitor.settings import Settings


@dataclass(frozen=True)
class Scaled:
    """Returns over the volatility that was forecast for them, and the forecast for the next one, by history row."""

    returns: np.ndarray
    scale: np.ndarray


def scale_returns(
    period: Period, settings: Settings, fits: FitCache, entity: str, returns: np.ndarray, window: FitWindow
) -> Scaled | str:
    """Scale the returns from the window's first row on, or say why they can't be.

    Without the setting the scale is 1.
    """
    returns = np.where(np.arange(len(returns)) >= window.rows[0], returns, np.nan)
    if not settings.quantile.scale_by_volatility:
        return Scaled(returns, np.ones(len(returns)))
    observed = returns[window.rows][~np.isnan(returns[window.rows])]
    # On daily returns of equity this is the dcc family's fit, which the cache serves to both.
    margin = fit_share_margin(
        fits, settings.models, f"margin{window.suffix}", entity, period.calendar[window.rows], observed
    )
    if isinstance(margin, str):
        return f"there is no volatility model to scale the returns by ({margin})"
    forecasts = margin.filter(np.append(np.nan, returns)).volatility
    return Scaled(returns / forecasts[:-1], forecasts[1:])
