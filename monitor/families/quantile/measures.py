"""The measures of the quantile-regression family."""

from functools import partial

from monitor.catalog import Backtest, Measure, Shown, Unit

# For SQL and `explain`: the bulletin has no table of these.
_detail = partial(Measure, shown=Shown.NOWHERE)

MEASURES = (
    _detail(
        "return_qr",
        "Return (quantile regression)",
        Unit.FRACTION,
        "The return that the regressions explain. In weekly mode it is dated the day on which its week is finished.",
        ranked=False,
    ),
    _detail(
        "var_qr",
        "VaR (quantile regression)",
        Unit.LOSS,
        "The loss that the member exceeds with the tail probability, given the state variables.",
    ),
    _detail(
        "covar_qr",
        "CoVaR (quantile regression)",
        Unit.LOSS,
        "The system's VaR when the member loses exactly its VaR.",
        systemic=True,
    ),
    Measure(
        "delta_covar_qr",
        "ΔCoVaR (quantile regression)",
        Unit.LOSS,
        "The rise in the system's VaR as the member goes from its median to its VaR.",
        shown=Shown.RANKINGS | Shown.PROFILE | Shown.CHART,
        priority=50,
        meaning="Harm to the system when the firm is in distress",
        leaders="Distress would spread most from",
        systemic=True,
    ),
    _detail(
        "delta_covar_asym",
        "Asymmetric ΔCoVaR",
        Unit.LOSS,
        "The quantile-regression ΔCoVaR with separate slopes for the member's losses and gains.",
        systemic=True,
    ),
    _detail(
        "asym_t",
        "Loss slope t statistic",
        Unit.RATIO,
        "The slope of the system's tail on the member's losses, over its robust standard error.",
        systemic=True,
    ),
    _detail(
        "sib",
        "Systemically important",
        Unit.FLAG,
        "1 where the slope on the member's losses is more than 1.96 standard errors above zero.",
        ranked=False,
        systemic=True,
    ),
    _detail(
        "slope_qr",
        "Slope (quantile regression)",
        Unit.RATIO,
        "The rise in the system's VaR for each unit of the member's loss.",
        generation=1,
        ranked=False,
        systemic=True,
    ),
)

BACKTESTS = (
    Backtest("var_qr", "return_qr"),
    Backtest("covar_qr", "return_qr", outcome_of_system=True, given=("var_qr", "return_qr"), slope="slope_qr"),
)

MODELS = {"quantile": "Quantile regressions"}
