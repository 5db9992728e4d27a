"""A picture's axes, and its PNG."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..support.text import exact_text

BLUE, ORANGE, GREEN, GREY, INK = "#31688e", "#e07b1a", "#35a06b", "#888888", "#222222"
# In inches: the width of a page, and of a picture with one axes.
FULL_WIDTH, SINGLE_WIDTH = 9.5, 7.0
# The room for labels around each axes of a picture, in inches. To measure the labels takes as long as to draw them.
LEFT, RIGHT, ABOVE, BELOW = 0.85, 0.25, 0.3, 0.5
# From so many columns on, only the first has room for a label.
MANY_COLUMNS = 4


class Chart(NamedTuple):
    """What to `draw` on one axes that is half a page wide, and `height` inches high with its labels."""

    caption: str
    draw: Callable[[Any], None]
    height: float = 3.2


def as_png(draw: Callable[..., None], columns: int, rows: int, width: float, row_height: float) -> bytes:
    """Call `draw` with each of the axes, row by row."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    height = row_height * rows
    figure = Figure((width, height), dpi=100)
    gap = LEFT if columns < MANY_COLUMNS else 0.55
    axes_width, axes_height = (width - LEFT - RIGHT + gap) / columns - gap, row_height - ABOVE - BELOW
    all_axes = []
    for row in range(rows):
        for column in range(columns):
            left, bottom = LEFT + column * (axes_width + gap), height - (row + 1) * row_height + BELOW
            axes = figure.add_axes((left / width, bottom / height, axes_width / width, axes_height / height))
            axes.spines["top"].set_visible(False)
            axes.spines["right"].set_visible(False)
            axes.locator_params(nbins=5 if columns < MANY_COLUMNS else 3)
            axes.tick_params(labelsize=9)
            plain_ticks(axes.xaxis, axes.yaxis, grouped=True)
            set_title(axes, "")
            axes.xaxis.set_label_coords(0.5, -0.28 / axes_height)
            all_axes.append(axes)
    draw(*all_axes)
    for axes in all_axes:
        _place_y_label(axes, width)
    png = io.BytesIO()
    FigureCanvasAgg(figure).print_png(png, metadata={"Software": None}, pil_kwargs={"compress_level": 2})
    return png.getvalue()


def _place_y_label(axes: Any, figure_width: float) -> None:
    """Beside the longest of its ticks, whose length is told from its characters."""
    axis = axes.yaxis
    characters = max(map(len, axis.get_major_formatter().format_ticks(axis.get_majorticklocs())), default=0)
    inches = min(0.18 + 0.08 * characters, LEFT - 0.18)
    axis.set_label_coords(-inches / (figure_width * axes.get_position().width), 0.5)


def set_title(axes: Any, text: str, size: float = 11) -> None:
    """At a fixed height, which spares matplotlib the measuring of every tick."""
    axes.set_title(text, fontsize=size, y=1)


def plain_ticks(*all_axis: Any, grouped: bool = False) -> None:
    """Numbers without an offset or an exponent. Coordinates and years are not `grouped` in thousands."""
    for axis in all_axis:
        axis.set_major_formatter(partial(_tick_on, axis, grouped))


def _tick_on(axis: Any, grouped: bool, value: float, _: object) -> str:
    low, high = axis.get_view_interval()
    return tick_text(value, abs(high - low), grouped)


def tick_text(value: float, span: float, grouped: bool = True) -> str:
    """A round number on an axis of this `span`, where one of six digits would run into the axis's label."""
    # The tick at 0 may be off by a rounding error.
    if abs(value) <= 1e-9 * span:
        return "0"
    size, suffix = (1e6, "M") if span >= 1e6 else (1e3, "k") if span >= 1e5 else (1, "")
    text = exact_text(value / size) + suffix if grouped else exact_text(value).replace(",", "")
    return text.replace("-", "−")


def label(text: str, most: int = 40) -> str:
    """A user's text for a picture, on one line. A dollar sign would start a formula."""
    line = " ".join(text.split())
    return (line if len(line) <= most else f"{line[: most - 1]}…").replace("$", r"\$")


def thinned(count: int, most: int = 3000) -> slice:
    """Every so many of `count` points, so that a scatter plot stays readable."""
    return slice(None, None, count // most + 1)
