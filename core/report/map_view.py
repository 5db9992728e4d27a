"""What every map of a report has: its true shape, boundaries, a scale bar, a colour bar, and outlines."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..geometry.grid import Extent, Grid, Reprojection, same_crs
from ..geometry.ground import Projection
from ..geometry.sites import Source
from ..mapping.area import Area
from ..mapping.colour_scale import ColourScale
from ..mapping.overview import CERTAINTIES
from ..support.arrays import Array
from .pictures import ABOVE, BELOW, FULL_WIDTH, INK, LEFT, RIGHT, plain_ticks, set_title, tick_text
from .ruler import Ruler

HALF_WIDTH = (FULL_WIDTH + RIGHT) / 2
# In inches. A map's coordinates are upright, so it takes some of the room that a chart leaves on its left.
GAINED, FOOTER, TALLEST = 0.5, 0.4, 4.2
LONGEST_BAR, COLOUR_BAR, BAR_HEIGHT = 1.1, 2.4, 0.11
# So many characters fit below a colour bar.
BAR_CHARACTERS = 36
# The margin around what a map shows, and the least length of its short side, as shares of its long side.
MARGIN, THINNEST = 0.02, 0.2
OUTLINES_CAPTION = "The lines enclose where that is possible (dotted), probable (black) and almost certain (white)."


class Colours(NamedTuple):
    """A matplotlib colour map over a `scale`, and the `title` of its bar, with any unit. If it `is_open`,
    values beyond the scale take the colours of its ends."""

    title: str
    name: str
    scale: ColourScale
    ticks: Sequence[float] = ()
    is_open: bool = True

    def shares(self, values: Array) -> Array:
        """How far along the bar the values lie. On a logarithmic scale, 0 takes the lowest colour."""
        low, high = self.scale.low, self.scale.high
        if self.scale.steps:
            return np.asarray(np.log(np.maximum(values, low) / low) / math.log(high / low))
        return (values - low) / (high - low)

    def of(self, values: Array) -> Array:
        """Red, green, blue and opacity, which is 0 for NaN."""
        from matplotlib.cm import ScalarMappable

        return np.asarray(ScalarMappable(cmap=self.name).get_cmap()(np.ma.masked_invalid(self.shares(values))))


# No place is certain, so the bar names neither 0 nor 100%.
PROBABILITY = Colours("Probability (%)", "OrRd", ColourScale(0, 100), (5, 25, 50, 75, 95), is_open=False)


@dataclass(frozen=True, eq=False)
class MapView:
    """An `extent` on which a unit of y is `aspect` times as long as one of x, and the rings of its `boundaries`."""

    extent: Extent
    aspect: float
    ruler: Ruler
    boundaries: Sequence[Array]

    @staticmethod
    def of(area: Area, source: Source, also: Array | None = None) -> MapView:
        """That of a grid, and of any points (n, 2) that must be seen `also`."""
        request, corners = area.request, np.reshape(area.grid.extent, (2, 2))
        shape = request.mask.shape(area.grid.extent) if request.mask else []
        boundaries = [ring for rings in shape for ring in rings] + domain_rings(source, area.from_model)
        shown = corners if also is None else np.vstack([corners, also])
        return MapView.around(shown, request.geographic, request.projection, boundaries)

    @staticmethod
    def around(xy: Array, geographic: bool, projection: Projection | None, boundaries: Sequence[Array]) -> MapView:
        tight = Extent.around(xy[np.isfinite(xy).all(axis=1)])
        aspect = 1 / max(math.cos(math.radians((tight.south + tight.north) / 2)), 0.01) if geographic else 1.0
        sides = np.array(tight.sides) * (1, aspect)
        longest = sides.max() or 1.0
        x, y = (np.maximum(THINNEST * longest - sides, 0) / 2 + MARGIN * longest) / (1, aspect)
        extent = Extent(tight.west - x, tight.south - y, tight.east + x, tight.north + y)
        return MapView(extent, aspect, Ruler.of(tight, geographic, projection), boundaries)

    @property
    def _height_over_width(self) -> float:
        width, height = self.extent.sides
        return self.aspect * height / width

    def height(self, width: float = HALF_WIDTH) -> float:
        """The inches that it needs in a picture of this width."""
        return min((width - LEFT - RIGHT + GAINED) * self._height_over_width, TALLEST) + ABOVE + BELOW + FOOTER

    def frame(self, axes: Any, title: str, colours: Colours | None = None) -> None:
        """Make a map of a chart's axes, before anything is drawn on them."""
        inches = axes.figure.get_size_inches()
        (left, bottom), (right, top) = axes.get_position().get_points() * inches
        left, bottom = left - GAINED, bottom + FOOTER
        width = min(right - left, (top - bottom) / self._height_over_width)
        height, middle = width * self._height_over_width, (left + right) / 2
        axes.set_position(np.array([middle - width / 2, top - height, width, height]) / np.tile(inches, 2))
        west, south, east, north = self.extent
        axes.set(xlim=(west, east), ylim=(south, north))
        axes.set_xticks(_inner_ticks(west, east, width))
        axes.set_yticks(_inner_ticks(south, north, height))
        plain_ticks(axes.xaxis, axes.yaxis)
        axes.tick_params(labelsize=8, colors="#555555")
        axes.tick_params(axis="y", labelrotation=90)
        for text in axes.get_yticklabels():
            text.set_verticalalignment("center")
        for spine in axes.spines.values():
            spine.set(visible=True, color="#bbbbbb")
        set_title(axes, title)
        if self.boundaries:
            apart = np.vstack([each for ring in self.boundaries for each in (ring, [[np.nan, np.nan]])])
            axes.plot(*apart.T, color="#555555", linewidth=0.9, zorder=1.5)
        # The footer is as wide below any map.
        footer = top - height - 0.42
        self._draw_scale_bar(axes, middle - 1.9, footer, width)
        if colours:
            _draw_colour_bar(axes, colours, middle + 1.9 - COLOUR_BAR, footer)

    def _draw_scale_bar(self, axes: Any, left: float, bottom: float, map_width: float) -> None:
        per_inch = self.extent.sides[0] / map_width
        length, text = self.ruler.bar(min(LONGEST_BAR, map_width) * per_inch)
        right, inches = left + length / per_inch, axes.figure.dpi_scale_trans
        x, y = [left, left, right, right], bottom + np.array([0.08, 0, 0, 0.08])
        axes.plot(x, y, color=INK, linewidth=1.3, transform=inches, clip_on=False, gid="scale bar")
        axes.text((left + right) / 2, bottom - 0.07, text, size=9, ha="center", va="top", transform=inches)


def domain_rings(source: Source, from_model: Reprojection = same_crs) -> list[Array]:
    shapes = [each.shape(each.extent) for each in source.domains.shapes if len(each.edges)] if source.domains else []
    return [from_model(ring) for shape in shapes for rings in shape for ring in rings]


def _round_ticks(low: float, high: float, count: int) -> Array:
    from matplotlib.ticker import MaxNLocator

    return np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high))


def _inner_ticks(low: float, high: float, inches: float) -> Array:
    """Round coordinates whose labels stay clear of each other, and of the corners."""
    ticks, clear = _round_ticks(low, high, max(int(inches / 0.65), 1)), min(0.25 / inches, 0.25) * (high - low)
    return ticks[(low + clear <= ticks) & (ticks <= high - clear)]


def _draw_colour_bar(axes: Any, colours: Colours, left: float, bottom: float) -> None:
    """Of plain lines and texts, which are drawn much faster than axes of its own."""
    from matplotlib.cm import ScalarMappable

    scale, figure = colours.scale, axes.figure
    ramp = ScalarMappable(cmap=colours.name).to_rgba(np.linspace(0, 1, round(COLOUR_BAR * figure.dpi)))
    rows = round(BAR_HEIGHT * figure.dpi)
    figure.figimage(np.tile(ramp, (rows, 1, 1)), round(left * figure.dpi), round(bottom * figure.dpi))
    in_inches = {"transform": figure.dpi_scale_trans, "clip_on": False}
    if colours.is_open:
        y = bottom + BAR_HEIGHT * np.array([0, 0.5, 1])
        for end, tip, colour in ((left + 0.01, -0.1, ramp[0]), (left + COLOUR_BAR - 0.01, 0.1, ramp[-1])):
            axes.fill([end, end + tip, end], y, color=colour, linewidth=0, **in_inches)
    ticks = np.array(colours.ticks or scale.steps or _round_ticks(scale.low, scale.high, 6))
    ticks = ticks[np.abs(colours.shares(ticks) - 0.5) < 0.5001]
    places = left + COLOUR_BAR * colours.shares(ticks)
    axes.plot(places, np.full(len(places), bottom - 0.02), "|", color=INK, markersize=3, mew=0.7, **in_inches)
    texts = [tick_text(tick, 0 if scale.steps else scale.high - scale.low) for tick in ticks]
    stride = math.ceil(len(texts) * (max(map(len, texts), default=1) + 1) / BAR_CHARACTERS) or 1
    for x, text in list(zip(places, texts))[::-stride]:
        axes.text(x, bottom - 0.07, text, size=9, ha="center", va="top", **in_inches)
    axes.text(left + COLOUR_BAR / 2, bottom - 0.25, colours.title, size=9, ha="center", va="top", **in_inches)


def draw_image(axes: Any, grid: Grid, image: Array, colours: Colours) -> None:
    west, south, east, north = grid.extent
    axes.imshow(colours.of(image), extent=(west, east, south, north), aspect="auto", interpolation="nearest")


def draw_contour(axes: Any, grid: Grid, image: Array, level: float, colour: str, style: str = "solid") -> None:
    known = image[~np.isnan(image)]
    if min(image.shape) > 1 and known.min(initial=level) < level < known.max(initial=level):
        x, y = grid.centres(grid.whole).T.reshape(2, grid.rows, grid.columns)
        axes.contour(x, y, image, [level], colors=colour, linestyles=style, linewidths=1.1)


def draw_outlines(axes: Any, grid: Grid, probability: Array) -> None:
    """Those that `OUTLINES_CAPTION` explains."""
    for level, colour, style in zip(CERTAINTIES, ("white", INK, INK), ("solid", "solid", "dotted")):
        draw_contour(axes, grid, probability, level, colour, style)


def dot_size(count: int) -> float:
    return float(np.clip(3000 / max(count, 1), 1.5, 20))


def draw_dots(axes: Any, xy: Array, size: float, fills: Any = "none") -> None:
    # A white ring around a dark one shows on every colour.
    axes.scatter(*xy.T, 1.9 * size, facecolors="none", edgecolors="white", linewidths=size / 30, zorder=2.5)
    axes.scatter(*xy.T, size, facecolors=fills, edgecolors=INK, linewidths=size / 40, zorder=2.5)
