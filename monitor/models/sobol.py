"""The first points of Sobol's sequence. SciPy's is its twin, but importing it would add an eighth to a `daily`."""

import numpy as np

# From the second dimension on: the primitive polynomial, and the first direction numbers of Joe and Kuo (2008).
_STARTS = (
    (3, (1,)),
    (7, (1, 3)),
    (11, (1, 3, 1)),
    (13, (1, 1, 1)),
    (19, (1, 1, 3, 3)),
    (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)),
    (41, (1, 1, 5, 5, 5)),
    (47, (1, 1, 7, 11, 19)),
    (55, (1, 1, 5, 1, 1)),
    (59, (1, 1, 1, 3, 11)),
    (61, (1, 3, 5, 5, 31)),
)
MOST_DIMENSIONS = len(_STARTS) + 1


def sobol_cells(dimensions: int, bits: int) -> np.ndarray:
    """Return 2**bits points, shaped (dimension, point), as whole numbers of cells."""
    if dimensions > MOST_DIMENSIONS:
        raise ValueError(f"Sobol's points are tabled for {MOST_DIMENSIONS} dimensions, not {dimensions}")
    later = [_direction_numbers(polynomial, first, bits) for polynomial, first in _STARTS[: dimensions - 1]]
    numbers = np.array([[1] * bits, *later])
    cells = np.zeros((dimensions, 1), dtype=int)
    for bit in range(bits):
        # In the order of the Gray code, the next points mirror the earlier ones.
        cells = np.hstack([cells, cells[:, ::-1] ^ (numbers[:, [bit]] << (bits - 1 - bit))])
    return cells


def _direction_numbers(polynomial: int, first: tuple[int, ...], count: int) -> list[int]:
    numbers = list(first)
    degree = len(first)
    while len(numbers) < count:
        number = numbers[-degree]
        for lag in range(1, degree + 1):
            if (polynomial >> (degree - lag)) & 1:
                number ^= numbers[-lag] << lag
        numbers.append(number)
    return numbers[:count]
