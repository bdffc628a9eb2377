"""The measures of the distress insurance premium."""

from functools import partial

from monitor.catalog import Measure, Scope, Shown, Tile, Unit

# For SQL and `explain`: the bulletin has no table of these.
_detail = partial(Measure, shown=Shown.NOWHERE)

MEASURES = (
    Measure(
        "pd",
        "Default probability",
        Unit.FRACTION,
        "One-year risk-neutral probability of default, from the CDS spread.",
        shown=Shown.RANKINGS | Shown.PROFILE | Shown.CHART,
        priority=70,
        meaning="Chance of default within a year, as priced by CDS",
        leaders="Default is priced as likeliest for",
    ),
    Measure(
        "dip",
        "DIP",
        Unit.MONEY,
        "Price of insurance against system-wide credit losses; for a member, its contribution.",
        shown=Shown.RANKINGS | Shown.PROFILE | Shown.CHART,
        priority=40,
        meaning="Part in the price of insuring against distress",
        leaders="The price of insurance is due most to",
        tile=Tile(
            "Price of insuring against distress",
            "DIP",
            "dip_count",
            "The price of distress insurance",
            "Insuring against distress would cost {value}",
            beside="joint_pd",
        ),
        systemic=True,
    ),
    _detail(
        "dip_rate", "DIP rate", Unit.FRACTION, "The system's DIP over the debt that it covers.", scope=Scope.SYSTEM
    ),
    _detail("dip_se", "DIP standard error", Unit.MONEY, "Simulation error of the system's DIP.", scope=Scope.SYSTEM),
    _detail("dip_count", "Members in DIP", Unit.COUNT, "How many members the portfolio holds.", scope=Scope.SYSTEM),
    _detail(
        "joint_pd",
        "Two or more defaults",
        Unit.FRACTION,
        "Risk-neutral probability that two or more members of DIP's portfolio default within a year.",
        scope=Scope.SYSTEM,
        decimals=1,
    ),
)

MODELS = {"portfolio_dcc": "Correlations for DIP"}
