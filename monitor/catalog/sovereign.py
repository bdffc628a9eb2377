"""The measures of contagion between sovereigns and banks."""

from monitor.catalog.measure import Backtest, Measure, Scope, Unit

MEASURES = (
    Measure(
        "cds_return",
        "CDS return",
        Unit.FRACTION,
        "The day's return to a seller of protection on the sovereign.",
        scope=Scope.SOVEREIGN,
        ranked=False,
    ),
    Measure(
        "cds_bank_return",
        "Bank CDS return",
        Unit.FRACTION,
        "The day's return of the bank index.",
        scope=Scope.SOVEREIGN,
        ranked=False,
    ),
    Measure("cds_var", "CDS VaR", Unit.LOSS, "VaR of the sovereign's CDS return.", scope=Scope.SOVEREIGN),
    Measure("cds_bank_var", "Bank CDS VaR", Unit.LOSS, "VaR of the bank index.", scope=Scope.SOVEREIGN, ranked=False),
    Measure(
        "cds_exposure_covar",
        "CDS exposure CoVaR",
        Unit.LOSS,
        "CoVaR of the sovereign given the banks' distress.",
        scope=Scope.SOVEREIGN,
    ),
    Measure(
        "cds_exposure_coes",
        "CDS exposure CoES",
        Unit.LOSS,
        "CoES of the sovereign given the banks' distress.",
        scope=Scope.SOVEREIGN,
    ),
    Measure(
        "cds_exposure_delta_covar",
        "CDS exposure ΔCoVaR",
        Unit.LOSS,
        "ΔCoVaR of the sovereign given the banks' distress.",
        scope=Scope.SOVEREIGN,
    ),
    Measure(
        "cds_exposure_delta_coes",
        "CDS exposure ΔCoES",
        Unit.LOSS,
        "ΔCoES of the sovereign given the banks' distress.",
        scope=Scope.SOVEREIGN,
    ),
    Measure(
        "cds_contagion_covar",
        "CDS contagion CoVaR",
        Unit.LOSS,
        "CoVaR of the banks given the sovereign's distress.",
        scope=Scope.SOVEREIGN,
    ),
    Measure(
        "cds_contagion_coes",
        "CDS contagion CoES",
        Unit.LOSS,
        "CoES of the banks given the sovereign's distress.",
        scope=Scope.SOVEREIGN,
    ),
    Measure(
        "cds_contagion_delta_covar",
        "CDS contagion ΔCoVaR",
        Unit.LOSS,
        "ΔCoVaR of the banks given the sovereign's distress.",
        scope=Scope.SOVEREIGN,
    ),
    Measure(
        "cds_contagion_delta_coes",
        "CDS contagion ΔCoES",
        Unit.LOSS,
        "ΔCoES of the banks given the sovereign's distress.",
        scope=Scope.SOVEREIGN,
    ),
)

BACKTESTS = (
    Backtest("cds_var", "cds_return"),
    Backtest("cds_exposure_covar", "cds_return", given=("cds_bank_var", "cds_bank_return")),
    Backtest("cds_contagion_covar", "cds_bank_return", given=("cds_var", "cds_return")),
)
