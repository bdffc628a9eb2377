"""The measures of the distress insurance premium."""

from monitor.catalog.measure import Measure, Scope, Unit

MEASURES = (
    Measure(
        "pd", "Default probability", Unit.FRACTION, "One-year risk-neutral probability of default, from the CDS spread."
    ),
    Measure(
        "dip",
        "DIP",
        Unit.MONEY,
        "Price of insurance against system-wide credit losses; for a member, its contribution.",
    ),
    Measure(
        "dip_rate",
        "DIP rate",
        Unit.FRACTION,
        "The system's DIP over the debt that it covers.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
    Measure(
        "dip_se",
        "DIP standard error",
        Unit.MONEY,
        "Simulation error of the system's DIP.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
    Measure(
        "dip_count",
        "Members in DIP",
        Unit.COUNT,
        "How many members the portfolio holds.",
        scope=Scope.AGGREGATE,
        ranked=False,
    ),
)
