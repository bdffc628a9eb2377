"""Shapley values: each player's mean addition to the worth of those who came before, over all orders of arrival."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

# 255 coalitions. Twelve players have 4,095.
MAX_EXACT_PLAYERS = 8
# Random orders. Each is taken from every starting place and in both directions, so every player has every position.
SAMPLED_ORDERS = 12
SEED = 1953

Coalition = tuple[int, ...]


@dataclass(frozen=True)
class Shapley:
    """Each player's share. They add up to the worth of all, sampled or not. Exact ones have no `standard_errors`."""

    shares: np.ndarray
    standard_errors: np.ndarray | None = None


def shapley_values(worth: Callable[[Coalition], float], players: int) -> Shapley:
    """Share out the worth of all players: exactly for up to `MAX_EXACT_PLAYERS`, and by sampling for more.

    `worth` takes the sorted positions of a coalition's players. The empty coalition is worth 0.
    """

    @cache
    def known(coalition: frozenset[int]) -> float:
        return worth(tuple(sorted(coalition))) if coalition else 0.0

    return _exact(known, players) if players <= MAX_EXACT_PLAYERS else _sampled(known, players)


def _exact(worth: Callable[[frozenset[int]], float], players: int) -> Shapley:
    shares = np.zeros(players)
    for size in range(players):
        for before in map(frozenset, combinations(range(players), size)):
            for player in set(range(players)) - before:
                shares[player] += (worth(before | {player}) - worth(before)) / (players * math.comb(players - 1, size))
    return Shapley(shares)


def _sampled(worth: Callable[[frozenset[int]], float], players: int) -> Shapley:
    random = np.random.default_rng(SEED)
    samples = np.zeros((SAMPLED_ORDERS, players))
    for sample in samples:
        order = random.permutation(players).tolist()
        for shift in range(players):
            turned = order[shift:] + order[:shift]
            for arrivals in (turned, turned[::-1]):
                worths = [worth(frozenset(arrivals[:size])) for size in range(players + 1)]
                sample[arrivals] += np.diff(worths) / (2 * players)
    return Shapley(samples.mean(axis=0), samples.std(axis=0, ddof=1) / math.sqrt(SAMPLED_ORDERS))
