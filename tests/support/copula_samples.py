"""Samples from the copulas, drawn by inverting their conditional distributions numerically."""

import numpy as np
from scipy.special import expit

from monitor.models.copulas import COPULAS

# Kendall's τ is about 0.45, but 0.67 for BB1: a weaker one is so like a t or a rotated Gumbel that BIC often, and
# rightly, prefers those for their fewer parameters.
TYPICAL = {
    "clayton": (1.6,),
    "gumbel": (1.8,),
    "rotated_gumbel": (1.8,),
    "frank": (5.0,),
    "student_t": (0.6, 4.0),
    "bb1": (1.0, 2.0),
    "bb7": (2.0, 1.2),
}
_EDGES = expit(np.linspace(-12, 12, 601))
_MIDDLES = (_EDGES[1:] + _EDGES[:-1]) / 2


def _given(family, u, level, parameters):
    """The `level`-quantile of V given U = u, from the density on a fine grid."""
    mass = np.exp(COPULAS[family].log_density(u[:, None], _MIDDLES, *parameters)) * np.diff(_EDGES)
    below = np.column_stack([np.zeros(len(u)), np.cumsum(mass, axis=1)])
    return np.array([np.interp(p * row[-1], row, _EDGES) for p, row in zip(level, below, strict=True)])


def constant_sample(family, parameters, size, seed):
    u, level = np.random.default_rng(seed).random((2, size))
    return u, _given(family, u, level, parameters)


def moving_sample(family, curve, weights, start, size, seed):
    """A plain loop over θ = curve(ω + β·θ + α·f), for a one-parameter family. Also returns the path of θ."""
    u, level = np.random.default_rng(seed).random((2, size))
    omega, beta, alpha = weights
    v, path = np.empty(size), [start]
    for day in range(size):
        v[day] = _given(family, u[day : day + 1], level[day : day + 1], (path[-1],))[0]
        recent = slice(max(0, day - 9), day + 1)
        path.append(curve(omega + beta * path[-1] + alpha * np.abs(u[recent] - v[recent]).mean()))
    return u, v, np.array(path)
