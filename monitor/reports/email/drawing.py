"""A line over time as a PNG, with the axes of the bulletin's charts. matplotlib would add a second to the daily job."""

import io
from collections.abc import Callable, Sequence
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
from PIL import Image, ImageDraw, ImageFont

from monitor.reports.axes import Axes, round_dates, round_levels, unbroken_runs
from monitor.reports.style import BLUE, INK, MUTED, RISING, RULE

# Shown at 552 by 222 pixels, and stored at twice that for sharp screens. Pillow doesn't smooth lines, so it is drawn
# larger still and shrunk. Lengths below are in the pixels of that drawing.
_WIDTH, _HEIGHT, _SHRINK = 2208, 888, 2
_TOP, _BOTTOM, _RIGHT, _GAP = 150, 780, 2120, 30
# Large enough for a phone.
_TEXT_SIZE = 52
_KEY_WIDTH, _KEY_MIDDLE = 110, 60
_DASH, _LINE = 26, 6
_ALERT_WASH = "#faece0"


def draw_line(
    series: pd.Series,
    label: str,
    axis_labels: Callable[[Sequence[float]], Sequence[str]],
    threshold: tuple[float, str] | None = None,
    on_alert: tuple[date, date] | None = None,
) -> bytes:
    """Draw a series of two figures or more as a PNG. Its line breaks where one is absent."""
    picture = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
    font = _font()
    pen = ImageDraw.Draw(picture)
    first, last = series.index[0].date(), series.index[-1].date()
    extremes = [0.0, series.min(), series.max(), *(threshold[:1] if threshold else ())]
    levels = round_levels(min(extremes), max(extremes))
    texts = axis_labels(levels)
    left = max(map(font.getlength, texts)) + 2 * _GAP
    axes = Axes(first, last, levels)
    width, height = _RIGHT - left, _BOTTOM - _TOP

    def across(day: date) -> float:
        return left + width * axes.across(day)

    def down(level: float) -> float:
        return _TOP + height * axes.down(level)

    def name_in_key(start: float, text: str) -> float:
        pen.text((start + _KEY_WIDTH + _GAP, _KEY_MIDDLE), text, INK, font, "lm")
        return start + _KEY_WIDTH + font.getlength(text) + 4 * _GAP

    if on_alert:
        pen.rectangle((across(on_alert[0]), _TOP, across(on_alert[1]), _BOTTOM), _ALERT_WASH)
    for level, text in zip(levels, texts, strict=True):
        pen.line((left, down(level), _RIGHT, down(level)), MUTED if level == 0 else RULE, _LINE // 2)
        pen.text((left - _GAP, down(level)), text, MUTED, font, "rm")
    for day, text in round_dates(first, last):
        pen.line((across(day), _BOTTOM, across(day), _BOTTOM + _GAP / 2), MUTED, _LINE // 2)
        pen.text((across(day), _BOTTOM + _GAP), text, MUTED, font, "mt")

    pen.line((_GAP, _KEY_MIDDLE, _GAP + _KEY_WIDTH, _KEY_MIDDLE), BLUE, _LINE)
    key = name_in_key(_GAP, label)
    if threshold:
        _dashes(pen, left, _RIGHT, down(threshold[0]))
        _dashes(pen, key, key + _KEY_WIDTH, _KEY_MIDDLE)
        key = name_in_key(key, threshold[1])
    if on_alert:
        pen.rectangle((key, _KEY_MIDDLE - 20, key + _KEY_WIDTH, _KEY_MIDDLE + 20), _ALERT_WASH)
        name_in_key(key, "On alert")

    places = axes.places(series.index.to_numpy(), series.to_numpy(dtype=float))
    for run in unbroken_runs(places * (width, height) + (left, _TOP)):
        pen.line(run.ravel().tolist(), BLUE, _LINE, "curve")
        pen.circle(tuple(run[-1]), _LINE, BLUE)
    stream = io.BytesIO()
    picture.reduce(_SHRINK).save(stream, "png", compress_level=3)
    return stream.getvalue()


def _dashes(pen: ImageDraw.ImageDraw, start: float, end: float, height: float) -> None:
    for place in range(round(start), round(end), _DASH * 8 // 5):
        pen.line((place, height, min(place + _DASH, end), height), RISING, _LINE)


def _font() -> ImageFont.FreeTypeFont:
    """Load the font that matplotlib carries, which has the signs of currencies. Pillow's own lacks them."""
    package = find_spec("matplotlib")
    folder = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" if package and package.origin else Path()
    # Where the file is missing, Pillow looks for its name among the system's fonts.
    return ImageFont.truetype(folder / "DejaVuSans.ttf", _TEXT_SIZE, layout_engine=ImageFont.Layout.BASIC)
