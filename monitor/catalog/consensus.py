"""The ranking that the families agree on. It is made from their figures, and not from the inputs."""

from monitor.catalog.declaration import FamilyDeclaration
from monitor.catalog.measure import Measure, Shown, Unit


class Consensus(FamilyDeclaration):
    """The family whose one measure averages a member's ranks by the measures in `parts`."""

    name = "consensus"
    position = 60
    parts = ("delta_covar", "mes", "srisk", "dip")
    measures = (
        Measure(
            "consensus",
            "Consensus",
            Unit.FRACTION,
            "Share of the other members that rank lower, averaged over those of ΔCoVaR, MES, SRISK and DIP that it "
            "has.",
            shown=Shown.NOWHERE,
            decimals=0,
            systemic=True,
        ),
    )


CONSENSUS = Consensus()
