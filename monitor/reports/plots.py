"""Charts drawn by matplotlib: those of the studies and notebooks. The bulletin and the email have lighter ones."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from monitor.catalog import units
from monitor.reports.chart import Chart, PerPanel
from monitor.reports.style import BLUE, CHART_STYLE, DASHES, INK, MUTED, RISING, SERIES, SKY, VERMILION
from monitor.text import formats
from monitor.text.words import one_line, shortened

# In inches.
WIDTH, LINES_HEIGHT, SMALL_LINES_HEIGHT, ROW_HEIGHT, MARGIN = 10.5, 3.4, 2.1, 0.28, 0.9
LONGEST_LABEL = 60
_RISING = LinearSegmentedColormap.from_list("rising", ["white", SKY])
_TWO_SIDED = LinearSegmentedColormap.from_list("two-sided", [SKY, "white", "#f0a368"])


class NotebookFigure(Figure):
    """A figure that shows itself in a notebook, which one made without pyplot does not."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        with _styled():
            self.savefig(stream, format="png")
        return stream.getvalue()


def as_svg(chart: Chart) -> str:
    """Draw a chart as SVG, whose bytes depend on nothing else."""
    stream = io.StringIO()
    with _styled():
        draw(chart).savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return stream.getvalue()


def draw(chart: Chart, figure: Figure | None = None) -> Figure:
    """Draw a chart on an empty `figure`, or on a new one of a size that suits it."""
    panels = {"": chart.data} if isinstance(chart.data, pd.DataFrame) else dict(chart.data)
    across = 3 if chart.kind == "lines" and len(panels) > 4 else min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    with _styled():
        figure = figure or Figure((WIDTH, down * _panel_height(chart, list(panels.values()))))
        figure.set_layout_engine("constrained")
        legend = {}
        for position, (title, frame) in enumerate(panels.items()):
            same_scale = figure.axes[0] if position and chart.kind == "intervals" else None
            axes = figure.add_subplot(down, across, position + 1, sharex=same_scale)
            own = {name: _of_panel(getattr(chart, name), title) for name in ("marks", "levels", "spells")}
            legend.update(_DRAWERS[chart.kind](axes, frame, replace(chart, **own)))
            axes.set_title(textwrap.fill(_label(title), 96 // across), fontsize=9)
            axes.set_xlabel(chart.x_label if position >= len(panels) - across else "")
            axes.set_ylabel(chart.y_label if position % across == 0 else "")
        if len(legend) > 1:
            figure.legend(legend.values(), map(_label, legend), loc="outside upper left", ncols=min(len(legend), 4))
    return figure


@contextmanager
def _styled() -> Iterator[None]:
    # In an SVG the browser sets the text, in fonts that have the glyphs which matplotlib's lacks.
    with matplotlib.rc_context(CHART_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _of_panel(items: PerPanel, title: str = "") -> Any:
    return items if isinstance(items, Sequence) else items.get(title, ())


def _panel_height(chart: Chart, frames: list[pd.DataFrame]) -> float:
    if chart.kind == "lines":
        return LINES_HEIGHT if len(frames) <= 2 else SMALL_LINES_HEIGHT
    bars = max(1.0, frames[0].shape[1] / 2) if chart.kind == "bars" else 1.0
    return MARGIN + ROW_HEIGHT * bars * max(map(len, frames))


def _label(text: object) -> str:
    return shortened(one_line(str(text)), LONGEST_LABEL)


def _format_axis(axis: Axis, chart: Chart) -> None:
    def label(value: float, _position: int) -> str:
        if chart.measure:
            return units.axis_labels(chart.measure, [value, *axis.get_majorticklocs()], chart.currency)[0]
        written = formats.exact_percent if chart.style == "percent" else formats.exact
        return written(round(value, 10)).replace("-", "−")

    if chart.measure or chart.style in ("percent", "money"):
        axis.set_major_formatter(FuncFormatter(label))


def _lines(axes: Axes, frame: pd.DataFrame, chart: Chart) -> dict[object, object]:
    handles: dict[object, object] = {}
    for number, (name, values) in enumerate(frame.items()):
        dashes, width = (DASHES[number % len(DASHES)], 1.4) if len(frame) < 500 else ("-", 0.9)
        colour = SERIES[number % len(SERIES)]
        (handles[name],) = axes.plot(values.index, values, color=colour, linestyle=dashes, linewidth=width)
    for number, (place, label) in enumerate(_of_panel(chart.marks)):
        axes.axvline(place, color=MUTED, linewidth=0.6, linestyle=":")
        # Staggered, since events come in clusters.
        height = 1 - 0.05 * (number % 4)
        axes.text(place, height, f" {_label(label)}", transform=axes.get_xaxis_transform(), va="top", fontsize=8)
    for level, label in _of_panel(chart.levels):
        handles[label] = axes.axhline(level, color=RISING, dashes=(5, 3), linewidth=0.9)
    for first, last, label in _of_panel(chart.spells):
        handles[label] = axes.axvspan(first, last, color=VERMILION, alpha=0.12, linewidth=0)
    if frame.index.dtype.kind == "M":
        dates = AutoDateLocator(minticks=3, maxticks=9)
        axes.xaxis.set(major_locator=dates, major_formatter=ConciseDateFormatter(dates))
    if frame.index.dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _format_axis(axes.yaxis, chart)
    return handles


def _rows(axes: Axes, frame: pd.DataFrame) -> np.ndarray:
    places = np.arange(len(frame))
    axes.set_yticks(places, [_label(name) for name in frame.index], color=INK)
    axes.set_ylim(len(frame) - 0.5, -0.5)
    axes.grid(False, axis="y")
    return places


def _bars(axes: Axes, frame: pd.DataFrame, chart: Chart) -> dict[object, object]:
    places = _rows(axes, frame)
    thickness = 0.8 / frame.shape[1]
    axes.grid(True, axis="x")
    _format_axis(axes.xaxis, chart)
    handles: dict[object, object] = {}
    for number, (name, values) in enumerate(frame.items()):
        middles = places - 0.4 + (number + 0.5) * thickness
        handles[name] = axes.barh(middles, values, thickness, color=SERIES[number % len(SERIES)])
    return handles


def _intervals(axes: Axes, frame: pd.DataFrame, chart: Chart) -> dict[object, object]:
    places = _rows(axes, frame)
    axes.grid(True, axis="x")
    axes.axvline(0, color=VERMILION, linewidth=0.8)
    axes.hlines(places, frame["low"], frame["high"], color=BLUE)
    axes.plot(frame["estimate"], places, "o", color=BLUE)
    _format_axis(axes.xaxis, chart)
    return {}


def _heatmap(axes: Axes, frame: pd.DataFrame, chart: Chart) -> dict[object, object]:
    values = frame.to_numpy(dtype=float)
    colours, scale = (_TWO_SIDED, CenteredNorm()) if (values < 0).any() else (_RISING, Normalize(vmin=0))
    columns = np.arange(frame.shape[1])
    edges = [np.arange(length + 1) - 0.5 for length in values.shape[::-1]]
    axes.pcolormesh(*edges, np.ma.masked_invalid(values), cmap=colours, norm=scale, edgecolors="white", linewidth=0.5)
    _rows(axes, frame)
    axes.set_xticks(columns, [textwrap.fill(_label(name), 18) for name in frame.columns], color=INK)
    axes.tick_params(bottom=False)
    axes.spines["bottom"].set_visible(False)
    written = formats.formatter(chart.style, values.flat)
    for (row, column), value in np.ndenumerate(values):
        axes.text(column, row, written(value), ha="center", va="center", in_layout=False)
    return {}


_DRAWERS: dict[str, Callable[[Axes, pd.DataFrame, Chart], dict]] = {
    "lines": _lines,
    "bars": _bars,
    "intervals": _intervals,
    "heatmap": _heatmap,
}
