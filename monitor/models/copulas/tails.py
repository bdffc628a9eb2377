"""The tail coefficients that BB1 and BB7 move in place of their own parameters."""

from scipy.special import logit

from monitor.models.copulas.dynamics import Curve, Link

# The lower coefficient is 2^(−1/x) for a parameter x, so it must get this small before x is near independence.
LOWEST_LOWER_LOGIT = -200.0
# The upper coefficient is proportional to its parameter's distance from independence.
LOWEST_UPPER_LOGIT = -12.0


def tail_links(highest: float) -> tuple[Link, Link]:
    """Return the links of the lower and the upper coefficient, both held to `highest`."""
    top = float(logit(highest))
    return Link(Curve.LOGISTIC, LOWEST_LOWER_LOGIT, top), Link(Curve.LOGISTIC, LOWEST_UPPER_LOGIT, top)
