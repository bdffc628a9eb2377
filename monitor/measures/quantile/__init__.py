"""The `quantile` family: VaR, CoVaR and ΔCoVaR from quantile regressions on state variables."""

from monitor.measures.family import Family
from monitor.measures.panel import Panel
from monitor.measures.quantile.figures import VERSION, compute
from monitor.measures.quantile.observations import prepare
from monitor.measures.quantile.specification import Specification
from monitor.settings import Settings


def _unavailable(panel: Panel, settings: Settings) -> str | None:
    if panel.members.empty:
        return "no share prices are loaded"
    if settings.quantile.returns == "market_assets":
        if panel.market_caps.isna().all(axis=None) or panel.books.book_equity.isna().all(axis=None):
            return 'quantile.returns = "market_assets" needs market caps and balance sheets'
    elif panel.system_return.isna().all():
        return "the system has no return: load market caps, or set system.index"
    return None


FAMILY = Family(
    name="quantile",
    unavailable=_unavailable,
    options=lambda settings: vars(Specification.of(settings)),
    lookback=lambda settings: Specification.of(settings).lookback,
    prepare=prepare,
    compute=compute,
    version=VERSION,
)
