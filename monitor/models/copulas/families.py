"""The candidate copulas by name, in the order that breaks a tie between scores."""

from monitor.models.copulas.base import Copula
from monitor.models.copulas.bb1 import BB1
from monitor.models.copulas.bb7 import BB7
from monitor.models.copulas.clayton import Clayton
from monitor.models.copulas.frank import Frank
from monitor.models.copulas.gumbel import Gumbel, RotatedGumbel
from monitor.models.copulas.student import StudentCopula

COPULAS: dict[str, Copula] = {
    copula.name: copula for copula in (Clayton(), Gumbel(), RotatedGumbel(), Frank(), StudentCopula(), BB1(), BB7())
}
