import io
from datetime import date

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor

from monitor.reports.email.drawing import draw_line
from monitor.reports.style import BLUE, RISING

DAYS = pd.bdate_range("2024-01-01", "2024-12-31")
BELOW_THE_KEY = 70


def places(png, colour):
    """The rows and columns of the plot's pixels that have a colour."""
    pixels = np.array(Image.open(io.BytesIO(png)), dtype=int)[BELOW_THE_KEY:]
    return np.nonzero(np.abs(pixels - ImageColor.getrgb(colour)).sum(axis=2) < 30)


def draw(values, *more):
    return draw_line(pd.Series(values, DAYS), "Latest", lambda levels: [f"€{level:g}" for level in levels], *more)


def test_the_line_meets_the_threshold_where_the_figures_do():
    png = draw(np.linspace(0, 100, len(DAYS)), (25, "Threshold"), (date(2023, 1, 1), date(2024, 6, 1)))
    (rows, columns), level = places(png, BLUE), places(png, RISING)[0].mean()
    crossing = columns[np.abs(rows - level) < 1].mean()
    assert (crossing - columns.min()) / np.ptp(columns) == pytest.approx(0.25, abs=0.01)


def test_the_line_breaks_at_a_gap_and_a_lone_figure_is_a_dot():
    values = np.ones(len(DAYS))
    values[50:130] = values[131:200] = np.nan
    assert (np.diff(np.unique(places(draw(values), BLUE)[1])) > 1).sum() == 2


@pytest.mark.parametrize(("value", "threshold"), [(0, 1), (-3, -8), (1e-9, -1), (4e12, 9e12)])
def test_any_level_and_threshold_are_in_the_picture(value, threshold):
    png = draw(np.full(len(DAYS), value), (threshold, "Threshold"))
    assert len(places(png, BLUE)[0]) > 1000
    assert len(places(png, RISING)[0]) > 500
