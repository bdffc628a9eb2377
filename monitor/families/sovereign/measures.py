"""The measures of contagion between sovereigns and banks."""

from functools import partial

from monitor.catalog import Backtest, Measure, Scope, Shown, Unit

_of_sovereign = partial(Measure, scope=Scope.SOVEREIGN)
# For SQL and `explain`: the bulletin has no table of these.
_detail = partial(_of_sovereign, shown=Shown.NOWHERE)

MEASURES = (
    _detail(
        "cds_return",
        "CDS return",
        Unit.FRACTION,
        "The day's return to a seller of protection on the sovereign.",
        ranked=False,
    ),
    _detail("cds_bank_return", "Bank CDS return", Unit.FRACTION, "The day's return of the bank index.", ranked=False),
    _of_sovereign(
        "cds_var", "CDS VaR", Unit.LOSS, "VaR of the sovereign's CDS return.", shown=Shown.PROFILE, priority=62
    ),
    _detail("cds_bank_var", "Bank CDS VaR", Unit.LOSS, "VaR of the bank index.", ranked=False),
    _detail("cds_exposure_covar", "CDS exposure CoVaR", Unit.LOSS, "CoVaR of the sovereign given the banks' distress."),
    _detail("cds_exposure_coes", "CDS exposure CoES", Unit.LOSS, "CoES of the sovereign given the banks' distress."),
    _of_sovereign(
        "cds_exposure_delta_covar",
        "CDS exposure ΔCoVaR",
        Unit.LOSS,
        "ΔCoVaR of the sovereign given the banks' distress.",
        shown=Shown.RANKINGS | Shown.PROFILE | Shown.CHART,
        priority=61,
        meaning="The sovereign's added loss when the banks are in distress",
        leaders="Distress among the banks would do most harm to",
    ),
    _detail(
        "cds_exposure_delta_coes", "CDS exposure ΔCoES", Unit.LOSS, "ΔCoES of the sovereign given the banks' distress."
    ),
    _detail(
        "cds_contagion_covar",
        "CDS contagion CoVaR",
        Unit.LOSS,
        "CoVaR of the banks given the sovereign's distress.",
        systemic=True,
    ),
    _detail(
        "cds_contagion_coes",
        "CDS contagion CoES",
        Unit.LOSS,
        "CoES of the banks given the sovereign's distress.",
        systemic=True,
    ),
    _of_sovereign(
        "cds_contagion_delta_covar",
        "CDS contagion ΔCoVaR",
        Unit.LOSS,
        "ΔCoVaR of the banks given the sovereign's distress.",
        shown=Shown.RANKINGS | Shown.PROFILE | Shown.CHART,
        priority=60,
        meaning="The banks' added loss when the sovereign is in distress",
        leaders="Sovereign distress would hurt the banks most if it came from",
        systemic=True,
    ),
    _detail(
        "cds_contagion_delta_coes",
        "CDS contagion ΔCoES",
        Unit.LOSS,
        "ΔCoES of the banks given the sovereign's distress.",
        systemic=True,
    ),
)

BACKTESTS = (
    Backtest("cds_var", "cds_return"),
    Backtest("cds_exposure_covar", "cds_return", given=("cds_bank_var", "cds_bank_return")),
    Backtest("cds_contagion_covar", "cds_bank_return", given=("cds_var", "cds_return")),
)

MODELS = {
    "cds_margin": "CDS volatility",
    "cds_copula": "Copula with the banks",
    "bank_index": "Weights of the bank index",
}
RESTS_ON = {"cds_copula": "cds_margin"}
