"""One return series at a time: a mean, a volatility and a distribution of shocks, fitted together."""

from monitor.models.margins.fitting import fit_margin, thin_margin
from monitor.models.margins.margin import Filtered, Margin, MarginSpec
from monitor.models.margins.shocks import Shocks
from monitor.models.search import FitError

__all__ = ["Filtered", "FitError", "Margin", "MarginSpec", "Shocks", "fit_margin", "thin_margin"]
