"""Whole images of some bands of a map, gathered from its tiles."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..geometry.grid import Grid, Window
from ..support.arrays import Array


class LayerImages:
    """Keeps every so many cells of one layer at a time, so that at most `most_across` lie along a side.

    The centres of the cells of `grid` are those of the cells that are kept.
    """

    def __init__(self, fine: Grid, bands: Iterable[int], most_across: int) -> None:
        self._fine, self._bands = fine, list(bands)
        self._step = step = math.ceil(max(fine.rows, fine.columns) / most_across)
        self.grid = Grid(
            fine.west - fine.cell_width * (step - 1) / 2,
            fine.north + fine.cell_height * (step - 1) / 2,
            fine.cell_width * step,
            fine.cell_height * step,
            math.ceil(fine.columns / step),
            math.ceil(fine.rows / step),
        )
        self._images: dict[int, Array] = {}

    def add(self, window: Window, values: Array) -> dict[int, Array] | None:
        """Take a tile (bands, height, width). The layer's last one returns the image of each band."""
        step = self._step
        if not self._images:
            self._images = {band: np.full((self.grid.rows, self.grid.columns), np.nan) for band in self._bands}
        top, left = math.ceil(window.row / step), math.ceil(window.column / step)
        for band, image in self._images.items():
            kept = values[band, -window.row % step :: step, -window.column % step :: step]
            image[top : top + kept.shape[0], left : left + kept.shape[1]] = kept
        if (window.row + window.height, window.column + window.width) != (self._fine.rows, self._fine.columns):
            return None
        images, self._images = self._images, {}
        return images
