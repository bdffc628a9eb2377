"""The ranking that the families agree on."""

from monitor.catalog.measure import Measure, Unit

PARTS = ("delta_covar", "mes", "srisk", "dip")

MEASURES = (
    Measure(
        "consensus",
        "Consensus",
        Unit.FRACTION,
        "Share of the other members that rank lower, averaged over those of ΔCoVaR, MES, SRISK and DIP that it has.",
    ),
)
