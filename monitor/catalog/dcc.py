"""The measures of the GARCH-DCC family."""

from monitor.catalog.measure import Backtest, Measure, Scope, Unit

MEASURES = (
    Measure(
        "return",
        "Return",
        Unit.FRACTION,
        "Simple return of the day. For SYSTEM, weighted by the previous day's market caps.",
        ranked=False,
    ),
    Measure("volatility", "Volatility", Unit.FRACTION, "Forecast standard deviation of the next day's return."),
    Measure("correlation", "Correlation", Unit.RATIO, "Forecast correlation with the system's return."),
    Measure("var", "VaR", Unit.LOSS, "The next day's loss that is exceeded with the tail probability."),
    Measure("es", "Expected shortfall", Unit.LOSS, "The mean of the losses beyond VaR."),
    Measure("covar", "CoVaR", Unit.LOSS, "The system's VaR on a day when the member loses its VaR or more."),
    Measure("coes", "CoES", Unit.LOSS, "The mean of the system's losses beyond CoVaR on such a day."),
    Measure(
        "delta_covar",
        "ΔCoVaR",
        Unit.LOSS,
        "CoVaR less the system's VaR on a calm day for the member. For SYSTEM, the mean.",
    ),
    Measure(
        "delta_coes", "ΔCoES", Unit.LOSS, "CoES less its value on a calm day for the member. For SYSTEM, the mean."
    ),
    Measure(
        "exposure_delta_covar",
        "Exposure ΔCoVaR",
        Unit.LOSS,
        "The rise in the member's VaR as the system goes from calm to distress.",
    ),
    Measure("mes", "MES", Unit.LOSS, "The member's expected loss on a day in the system's tail. For SYSTEM, the mean."),
    Measure("beta", "Beta", Unit.RATIO, "Forecast beta to the market."),
    Measure(
        "lrmes", "LRMES", Unit.LOSS, "The share of its equity that the member would lose in a prolonged market fall."
    ),
    Measure(
        "lrmes_se",
        "LRMES standard error",
        Unit.LOSS,
        "Standard error of a simulated LRMES.",
        ranked=False,
        optional=True,
    ),
    Measure("market_cap", "Market value", Unit.MONEY, "The market cap in force on the day.", ranked=False),
    Measure(
        "debt", "Debt", Unit.MONEY, "Liabilities in force on the day, less 60% of separate accounts.", ranked=False
    ),
    Measure("leverage", "Leverage", Unit.RATIO, "Debt plus market value, over market value."),
    Measure(
        "capital_shortfall",
        "Capital shortfall",
        Unit.MONEY,
        "Capital missing after the market fall; negative for a surplus.",
    ),
    Measure(
        "srisk",
        "SRISK",
        Unit.MONEY,
        "The capital shortfall, or 0 for a surplus. Summed for SYSTEM and groups.",
        rank_zero=False,
    ),
    Measure("srisk_share", "SRISK share", Unit.FRACTION, "The member's part of the system's SRISK.", rank_zero=False),
    Measure("srisk_to_market_cap", "SRISK to market value", Unit.RATIO, "SRISK over the market cap.", rank_zero=False),
    Measure(
        "return_count",
        "Members in the return",
        Unit.COUNT,
        "How many members the system's return covers.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
    Measure(
        "delta_covar_count",
        "Members in ΔCoVaR",
        Unit.COUNT,
        "How many members the means of ΔCoVaR and ΔCoES cover.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
    Measure(
        "mes_count",
        "Members in MES",
        Unit.COUNT,
        "How many members the mean MES covers.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
    Measure(
        "srisk_count",
        "Members in SRISK",
        Unit.COUNT,
        "How many members a total of SRISK covers.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
)

BACKTESTS = (
    Backtest("var", "return"),
    Backtest("covar", "return", outcome_of_system=True, given=("var", "return")),
)
