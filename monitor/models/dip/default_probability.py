"""The one-year risk-neutral default probability that a five-year CDS spread implies."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import exprel, hyp1f1

TENOR_YEARS = 5.0


def default_probability(spread: ArrayLike, rate: ArrayLike, lgd: float) -> NDArray[np.float64]:
    """Return a·s/(a·LGD + b·s), with a = ∫e^(−rτ)dτ and b = ∫τ·e^(−rτ)dτ over the tenor.

    The spread s, the rate r and `lgd` are fractions.
    """
    exponent = -TENOR_YEARS * np.asarray(rate, dtype=float)
    # The elementary forms of both integrals are 0/0 at a zero rate; these special functions pass through it.
    a = TENOR_YEARS * exprel(exponent)
    b = TENOR_YEARS**2 / 2 * hyp1f1(2.0, 3.0, exponent)
    s = np.asarray(spread, dtype=float)
    return a * s / (a * lgd + b * s)
