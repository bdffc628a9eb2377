"""Random numbers for the premium. A firm's numbers follow from its code alone, so no other firm or date moves them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

Array = NDArray[np.float64]

# Pairs of mirrored scenarios, by the most firms that get so many. Larger portfolios need fewer: their firms' own
# risks average out, and the common risk is integrated exactly. The smaller sets are the start of the larger ones.
PAIRS_BY_FIRMS = ((64, 8192), (256, 4096))
FEWEST_PAIRS = 2048
# The compiled loops take this many pairs at a time: enough to vectorise, and few enough for the processor's cache.
BLOCK = 64
# Keeps a uniform number off 0, whose normal quantile and logarithm are infinite.
SMALLEST_UNIFORM = 2.0**-54


@dataclass(frozen=True)
class Draws:
    """A portfolio's random numbers: a row for each pair of scenarios, and in the matrices a column for each firm."""

    shocks: Array
    """Independent standard normal."""
    severities: Array
    """Triangular on (−1, 1)."""
    arrivals: Array
    """Standard exponential: the race that decides which firm a scenario forces into default."""
    depths: Array
    """Uniform: how far beyond its default point that firm falls."""


def draws_for(codes: Sequence[str], pairs: int | None = None, seed: int = 0) -> Draws:
    """Return the draws of a portfolio. Another `seed` gives an independent set, to measure the sampling error."""
    if pairs is None:
        pairs = next((count for most, count in PAIRS_BY_FIRMS if len(codes) <= most), FEWEST_PAIRS)
    if pairs % BLOCK:
        raise ValueError(f"the number of pairs must be a multiple of {BLOCK}")
    shocks = np.empty((pairs, len(codes)))
    # By column, so that the compiled loops find a block's pairs side by side.
    severities, arrivals = (np.empty_like(shocks, order="F") for _ in range(2))
    for column, code in enumerate(codes):
        shocks[:, column], severities[:, column], arrivals[:, column] = _of_firm(code, pairs, seed)
    return Draws(shocks, severities, arrivals, _uniforms("depth", seed, (pairs,)))


@lru_cache(maxsize=64)
def _of_firm(code: str, pairs: int, seed: int) -> tuple[Array, Array, Array]:
    uniforms = _uniforms(f"firm:{code}", seed, (pairs, 4))
    return ndtri(uniforms[:, 0]), uniforms[:, 1] - uniforms[:, 2], -np.log(uniforms[:, 3])


def _uniforms(stream: str, seed: int, shape: tuple[int, ...]) -> Array:
    entropy = int.from_bytes(hashlib.sha256(stream.encode()).digest())
    return np.maximum(np.random.Generator(np.random.PCG64([entropy, seed])).random(shape), SMALLEST_UNIFORM)
