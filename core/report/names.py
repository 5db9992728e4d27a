"""Names beside their points, where there is room."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..support.arrays import Array
from .pictures import INK, label

# In points of type.
TYPE_SIZE, MARKER_RADIUS = 8.0, 3.5
MOST_TRIED, MOST_NEEDED, LONGEST_NAME = 80, 30, 20
BACKING = {"facecolor": "white", "alpha": 0.75, "pad": 0.4, "linewidth": 0}
# Where a name may lie, from the best down.
SIDES = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])


def place_names(points: Array, sizes: Array, markers: Array, frame: Array, needed: int = 0) -> dict[int, Array]:
    """The middles of those names that fit, by their numbers. The earlier ones choose first.

    Each name of these `sizes` (n, 2) touches its one of `points` (n, 2), covers no other name and none of the `markers`
    (m, 2), and lies within the corners of the `frame` (2, 2). The first `needed` are placed even without room, where
    they cover least.
    """
    middles = markers
    halves: Array = np.full(markers.shape, MARKER_RADIUS - 1)
    placed = {}
    for number, (point, half) in enumerate(zip(points, sizes / 2)):
        gaps = np.where(SIDES.all(axis=1), MARKER_RADIUS - 0.9, MARKER_RADIUS + 1)[:, None]
        tried = point + SIDES * (half + gaps)
        is_inside = ((tried - half >= frame[0]) & (tried + half <= frame[1])).all(axis=1)
        covered = np.maximum(half + halves - np.abs(tried[:, None] - middles), 0).prod(axis=2).sum(axis=1)
        covered[~is_inside] = np.inf
        if covered.min() == 0 or number < needed:
            placed[number] = tried[np.argmin(covered)]
            middles, halves = np.vstack([middles, placed[number]]), np.vstack([halves, half + 1])
    return placed


def draw_names(axes: Any, xy: Array, names: Sequence[str], markers: Array, needed: int = 0) -> None:
    """On axes whose limits are final. The `names` of points `xy` (n, 2) come from the most important down.

    One that several points have, such as an inclined hole's, goes to the first. The first `needed` are bold.
    """
    from matplotlib.font_manager import FontProperties, findfont, get_font
    from matplotlib.textpath import TextToPath

    to_points = 72 / axes.figure.dpi
    points, frame = to_points * axes.transData.transform(xy), to_points * axes.bbox.get_points()
    is_shown = ((frame[0] <= points) & (points <= frame[1])).all(axis=1)
    row_of_name = {names[row]: row for row in np.flatnonzero(is_shown)[::-1] if names[row].strip()}
    # A name in letters that the font lacks would be a row of boxes.
    has_letter = get_font(findfont(FontProperties())).get_char_index
    rows = sorted(row_of_name.values())[:MOST_TRIED]
    rows = [row for row in rows if row < needed or all(has_letter(ord(each)) for each in label(names[row]))]
    if not rows:
        return
    texts = [label(names[row], LONGEST_NAME) for row in rows]
    fonts = [FontProperties(size=TYPE_SIZE, weight="bold" if row < needed else "normal") for row in rows]
    measure = TextToPath().get_text_width_height_descent
    sizes = np.array([(measure(text, font, False)[0] + 1, TYPE_SIZE + 1) for text, font in zip(texts, fonts)])
    obstacles = to_points * axes.transData.transform(markers[np.isfinite(markers).all(axis=1)])
    style = {"color": INK, "ha": "center", "va": "center_baseline", "bbox": BACKING}
    for number, middle in place_names(points[rows], sizes, obstacles, frame, min(needed, MOST_NEEDED)).items():
        x, y = axes.transData.inverted().transform(middle / to_points)
        axes.text(x, y, texts[number], fontproperties=fonts[number], **style)
