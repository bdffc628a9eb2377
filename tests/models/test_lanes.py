import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numba import njit

from monitor.models.lanes import (
    LANES,
    anywhere,
    lane_numbers,
    load,
    maximum,
    minimum,
    spread,
    store,
    take,
    truncate,
    where,
)

ANY_LANES = arrays(float, LANES, elements=st.floats())


@njit
def every_operation(first, second, results):
    a, b = load(first, 0), load(second, 0)
    total = spread(1)
    total += a
    for row, lanes in enumerate((total, a - b, 2 * a * b, a / b, minimum(a, b), maximum(a, b), where(a >= b, a, 7))):
        store(results, row * LANES, lanes)
    return anywhere(a < b)


@settings(derandomize=True, deadline=None)
@given(ANY_LANES, ANY_LANES)
def test_each_lane_gets_what_numpy_gives(a, b):
    results = np.empty((7, LANES))
    assert every_operation(a, b, results) == (a < b).any()
    with np.errstate(all="ignore"):
        plain = [1 + a, a - b, 2 * a * b, a / b, np.where(a < b, a, b), np.where(a > b, a, b), np.where(a >= b, a, 7)]
    np.testing.assert_array_equal(results, plain)


@njit
def look_up(table, places, results):
    store(results, 0, take(table, load(places, 1)) + lane_numbers())
    store(results, LANES, truncate(load(places, 1)))


def test_places_are_rounded_towards_zero():
    table, places, results = np.arange(100.0) ** 2, np.linspace(0, 99.9, LANES + 1), np.empty((2, LANES))
    look_up(table, places, results)
    np.testing.assert_array_equal(results, [table[places[1:].astype(int)] + np.arange(LANES), np.trunc(places[1:])])


@pytest.mark.parametrize("table", [np.arange(100.0)[::2], np.arange(100)], ids=["strided", "integers"])
def test_an_array_that_would_be_misread_is_refused(table):
    with pytest.raises(TypeError, match="C-contiguous array of floats"):
        look_up(table, np.zeros(LANES + 1), np.empty((2, LANES)))
