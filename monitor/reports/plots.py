"""Charts drawn by matplotlib, for studies, notebooks and print. The bulletin and the email have lighter ones."""

import io
import math
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, BinaryIO

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, LinearSegmentedColormap, Normalize
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import offset_copy

from monitor.catalog import MEASURES, units
from monitor.reports.chart import Chart, PerPanel
from monitor.reports.style import BLUE, CHART_STYLE, DASHES, INK, MUTED, RISING, RULE, SERIES, SKY, VERMILION
from monitor.text import formats
from monitor.text.words import one_line, shortened

# In inches.
WIDTH, LINES_HEIGHT, SMALL_LINES_HEIGHT, ROW_HEIGHT, MARGIN = 10.5, 3.4, 2.1, 0.28, 0.9
PRINT_WIDTH, STRIP_HEIGHT, NOTE_LINE_HEIGHT = 7.0, 0.17, 0.12
LONGEST_LABEL = 60
# What `savefig` is given for each.
FILE_TYPES: dict[str, dict[str, Any]] = {
    "png": {"dpi": 300, "metadata": {"Software": None}},
    "svg": {"dpi": 300, "metadata": {"Date": None, "Creator": None}},
    "pdf": {"dpi": 300, "metadata": {"CreationDate": None, "Creator": None}},
}
_BEYOND_THE_SCALE = 0.01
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
    stream = io.BytesIO()
    save(draw(chart), stream, "svg")
    return stream.getvalue().decode()


def save(figure: Figure, stream: BinaryIO, file_type: str) -> bool:
    """Write a figure as one of `FILE_TYPES`, with no date in it. Return whether the font had every character."""
    with matplotlib.rc_context(CHART_STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(stream, format=file_type, **FILE_TYPES[file_type])
    return file_type == "svg" or not any("missing from font" in str(warning.message) for warning in caught)


def size_in_print(chart: Chart) -> tuple[float, float]:
    """Return a size in inches for a chart of one panel with a `source`, which fits the text of an A4 page."""
    (frame,) = _panels(chart).values()
    body = MARGIN + STRIP_HEIGHT * max(frame.shape[1], 8) if chart.kind == "strips" else LINES_HEIGHT + 0.4
    if chart.kind == "lines":
        body += STRIP_HEIGHT * (frame.shape[1] // 3)
    return PRINT_WIDTH, body + NOTE_LINE_HEIGHT * len(_footnote(chart, PRINT_WIDTH).splitlines())


def draw(chart: Chart, figure: Figure | None = None) -> Figure:
    """Draw a chart on an empty `figure`, or on a new one of a size that suits it."""
    panels = _panels(chart)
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
            axes.set_ylabel(chart.y_label if position % across == 0 and chart.kind != "strips" else "")
        if chart.source:
            _finish_for_print(figure, chart, legend)
        elif len(legend) > 1:
            figure.legend(legend.values(), map(_label, legend), loc="outside upper left", ncols=min(len(legend), 4))
    return figure


def _panels(chart: Chart) -> dict[str, pd.DataFrame]:
    return {"": chart.data} if isinstance(chart.data, pd.DataFrame) else dict(chart.data)


def _finish_for_print(figure: Figure, chart: Chart, legend: dict[Any, Any]) -> None:
    """Give a chart of one panel its whole title, a legend under its axis, and its source under that."""
    axes, width = figure.axes[0], figure.get_figwidth()
    title = textwrap.fill(one_line(chart.title), round(width * 8))
    axes.set_title(title, fontsize=11, pad=22 if chart.marks else 8)
    axes.margins(x=0.01)
    if len(legend) > 1:
        labels = [_label(name) for name in legend]
        across = max(1, round(width * 11.5) // (max(map(len, labels)) + 7))
        below = -0.17 if chart.x_label else -0.08
        axes.legend(legend.values(), labels, loc="upper left", bbox_to_anchor=(0, below), ncols=across, borderpad=0)
    figure.supxlabel(_footnote(chart, width), x=0.01, ha="left", fontsize=7, color=MUTED)


def _footnote(chart: Chart, width: float) -> str:
    return "\n".join(textwrap.fill(one_line(line), round(width * 17.5)) for line in chart.source.splitlines())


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
        dashes, width = (
            (DASHES[number % len(DASHES)], 1.4)
            if len(frame) < 500
            else (DASHES[number // len(SERIES) % len(DASHES)], 0.9)
        )
        colour = SERIES[number % len(SERIES)]
        (handles[name],) = axes.plot(values.index, values, color=colour, linestyle=dashes, linewidth=width)
    _mark(axes, chart)
    for level, label in _of_panel(chart.levels):
        handles[label] = axes.axhline(level, color=RISING, dashes=(5, 3), linewidth=0.9)
    for first, last, label in _of_panel(chart.spells):
        handles[label] = axes.axvspan(first, last, color=VERMILION, alpha=0.12, linewidth=0)
    if frame.index.dtype.kind == "M":
        _format_dates(axes)
    if frame.index.dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _format_axis(axes.yaxis, chart)
    return handles


def _mark(axes: Axes, chart: Chart) -> None:
    for number, (place, label) in enumerate(_of_panel(chart.marks)):
        axes.axvline(place, color=MUTED, linewidth=0.6, linestyle=":")
        where = axes.get_xaxis_transform()
        # Staggered, since events come in clusters.
        if chart.source:
            above = offset_copy(where, axes.get_figure(root=True), y=2 + 8 * (number % 2), units="points")
            axes.text(place, 1, label, transform=above, ha="center", va="bottom", fontsize=7, color=MUTED)
        else:
            axes.text(place, 1 - 0.05 * (number % 4), f" {_label(label)}", transform=where, va="top", fontsize=8)


def _format_dates(axes: Axes) -> None:
    dates = AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set(major_locator=dates, major_formatter=ConciseDateFormatter(dates))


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
    if chart.style == "integer":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    else:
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


def _strips(axes: Axes, frame: pd.DataFrame, chart: Chart) -> dict[object, object]:
    values = np.ma.masked_invalid(frame.to_numpy(dtype=float).T)
    # One firm's worst week would leave all else pale.
    low, high = np.quantile(values.compressed(), [_BEYOND_THE_SCALE, 1 - _BEYOND_THE_SCALE])
    if low == high:
        low, high = values.min(), values.max()
    is_reversed = bool(chart.measure) and MEASURES[chart.measure].smaller_is_worse
    colours = matplotlib.colormaps["YlOrRd_r" if is_reversed else "YlOrRd"].with_extremes(bad=RULE)
    days = frame.index.append(frame.index[-1:] + pd.Timedelta(days=1))
    rows = np.arange(len(values) + 1) - 0.5
    mesh = axes.pcolormesh(days, rows, values, cmap=colours, norm=Normalize(low, high), rasterized=True)
    axes.hlines(rows, days[0], days[-1], color="white", linewidth=0.6)
    _rows(axes, frame.T)
    axes.tick_params(axis="y", labelsize=8)
    _mark(axes, chart)
    _format_dates(axes)
    scale = axes.figure.colorbar(mesh, extend="both", label=chart.y_label, aspect=max(len(values), 12), pad=0.02)
    scale.outline.set_visible(False)
    _format_axis(scale.ax.yaxis, chart)
    return {}


_DRAWERS: dict[str, Callable[[Axes, pd.DataFrame, Chart], dict]] = {
    "lines": _lines,
    "bars": _bars,
    "intervals": _intervals,
    "heatmap": _heatmap,
    "strips": _strips,
}
