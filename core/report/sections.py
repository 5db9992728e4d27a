"""A 3D model in two vertical sections, and its blocks against its samples in swath plots."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.grid import wrapped
from ..geometry.sites import Samples, Sites
from ..input.results import substituted
from ..mapping.area import Area
from ..mapping.colour_scale import ColourScale
from ..model.model import Model
from ..model.reach import SUPPORTED, Reach
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.work import Progress, slices
from .names import draw_names
from .page import Section
from .pictures import BLUE, FULL_WIDTH, ORANGE, label, plain_ticks, set_title, thinned

SECTION_COLUMNS, SECTION_ROWS, SWATHS = 40, 20, 10
# A section shows the samples within this share of the model's width, on either side.
CORRIDOR = 0.06
AXES = ("Easting", "Northing", "Height")


@dataclass(frozen=True, eq=False)
class Volume:
    """A model's first variable at its latest time, over any `area` or else around its samples."""

    model: Model
    area: Area | None

    @cached_property
    def samples(self) -> Samples:
        samples = self.model.samples.variable(0)
        return samples if samples.sites.time is None else samples[samples.sites.time == samples.sites.time.max()]

    @cached_property
    def points(self) -> Array:
        """The samples' x, y and z (n, 3), in the CRS of any area."""
        return self._points_of(self.samples.sites)

    def _points_of(self, sites: Sites) -> Array:
        xy, space = sites.xy, self.model.fields[0].space
        if self.area is not None:
            xy = self.area.from_model(xy)
        elif space.geographic:
            xy = wrapped(xy, space.origin_x)
        return np.column_stack([xy, np.asarray(sites.height)])

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest x, y and z (2, 3). No side is shorter than a hundredth of the other."""
        points = self._points_of(self.model.samples.sites)
        bounds = np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])
        if self.area is None:
            bounds[:, :2] += np.array([[-1], [1]]) * (np.ptp(bounds[:, :2], axis=0).max() or 1.0) / 200
            return bounds
        bounds[:, :2] = np.reshape(self.area.grid.extent, (2, 2))
        if self.area.thicknesses is not None:
            halves = self.area.thicknesses / 2
            bounds[:, 2] = (self.area.levels - halves).min(), (self.area.levels + halves).max()
        return bounds

    def middles(self, axis: int, count: int) -> Array:
        """Those of so many equal slices along an axis."""
        low, high = self.bounds[:, axis]
        return np.asarray(low + (np.arange(count) + 0.5) / count * (high - low))

    def means(self, x: Array, y: Array, z: Array, progress: Progress) -> Array:
        """The means (2, x, y, z) on a lattice, with NaN outside any area, and in the second also beyond reach."""
        points = np.stack(np.meshgrid(x, y, z, indexing="ij"), axis=-1).reshape(-1, 3)
        sites = self._sites_at(points[:, :2], points[:, 2])
        wanted = sites.complete()
        if self.area is not None and self.area.request.mask is not None:
            wanted &= self.area.request.mask.contains(points[:, :2])
        rows = np.flatnonzero(wanted)
        means = np.full((2, len(points)), np.nan)
        for part in slices(len(rows), batch_size(self.model)):
            progress.report(0)
            means[:, rows[part]] = self.model.predict_cells(sites[rows[part]])[0].moments()[0]
        means[1, rows[Reach(self.model).codes(sites[rows]) != SUPPORTED]] = np.nan
        return means.reshape(2, len(x), len(y), len(z))

    def _sites_at(self, xy: Array, heights: Array) -> Sites:
        if self.area is not None:
            return self.area.sites_at(xy, max(self.area.layers, key=lambda layer: layer.time or 0), heights)
        # Without rasters, a place has the covariates of its nearest sample.
        field, times = self.model.fields[0], self.samples.sites.time
        sites = Sites(xy, heights, None if times is None else np.full(len(xy), times[0]))
        covariates = field.samples.sites[field.nearest_samples(sites)].covariates
        return self.model.in_domains(Sites(xy, heights, sites.time, covariates))

    def slice_means(self, axis: int, count: int) -> Array:
        """The mean (count,) of the samples in each slice along an axis, with non-detects at half their limit."""
        low, high = self.bounds
        inside = ((low <= self.points) & (self.points <= high)).all(axis=1)
        values, edges = substituted(self.samples.values, self.samples.sides), np.linspace(low, high, count + 1)[:, axis]
        counts, _ = np.histogram(self.points[inside, axis], edges)
        sums, _ = np.histogram(self.points[inside, axis], edges, weights=values[inside])
        return np.asarray(sums / np.where(counts > 0, counts, np.nan))

    def richest_corridor(self, axis: int) -> tuple[float, Array]:
        """Where along an axis a section passes the largest sum of values, and which samples (n,) lie that near it."""
        low, high = self.bounds[:, axis]
        across, half_width = self.points[:, axis], CORRIDOR * (high - low)
        tried = self.middles(axis, 50)
        values = self.samples.values - self.samples.values.min()
        # The nearer samples count for more, so that the section runs through holes and not between them.
        sums = [np.nansum(values * np.maximum(1 - np.abs(across - each) / half_width, 0)) for each in tried]
        position = float(tried[np.argmax(sums)])
        return position, np.abs(across - position) <= half_width


def add_sections(page: Section, model: Model, area: Area | None) -> None:
    volume = Volume(model, area)
    page.heading("Sections and swaths")
    _add_sections(page, volume)
    _add_swaths(page, volume)


def _add_sections(page: Section, volume: Volume) -> None:
    source, heights = volume.model.source, volume.middles(2, SECTION_ROWS)
    corridors = [volume.richest_corridor(across) for across in (1, 0)]
    (northing, _), (easting, _) = corridors
    images = [
        volume.means(volume.middles(0, SECTION_COLUMNS), np.array([northing]), heights, page.waiting)[:, :, 0],
        volume.means(np.array([easting]), volume.middles(1, SECTION_COLUMNS), heights, page.waiting)[:, 0],
    ]
    values = substituted(volume.samples.values, volume.samples.sides)
    scale = ColourScale.of(np.concatenate([values[thinned(len(values))], *map(np.ravel, images)]))
    colours = {"cmap": "viridis", "vmin": scale.low, "vmax": scale.high}

    def draw(*pair: Any) -> None:
        for along, (axes, image, (position, is_near)) in enumerate(zip(pair, images, corridors)):
            edges = (*volume.bounds[:, along], *volume.bounds[:, 2])
            for means, opacity in zip(image, (0.35, 1)):
                picture = axes.imshow(means.T, origin="lower", extent=edges, aspect="auto", alpha=opacity, **colours)
            axes.autoscale(False)
            rows = np.flatnonzero(is_near)[thinned(int(is_near.sum()))]
            x, z = volume.points[rows][:, [along, 2]].T
            axes.scatter(x, z, 34, color="white", linewidths=0)
            axes.scatter(x, z, 14, values[rows], linewidths=0, **colours)
            plain_ticks(axes.xaxis, axes.yaxis)
            axes.set(xlabel=AXES[along], ylabel=label(source.height_field or AXES[2]))
            set_title(axes, f"At {AXES[1 - along].lower()} {position:.7g}")
            if source.upwards(1.0) < 0:
                axes.invert_yaxis()
            axes.figure.colorbar(picture, ax=axes, extend="both", pad=0.02).set_label(label(source.title(0)))
            # Each hole is named at its top.
            top_first = rows[np.argsort([-source.upwards(height) for height in z], kind="stable")]
            names = source.station_names(volume.samples[top_first])
            draw_names(axes, volume.points[top_first][:, [along, 2]], names, np.column_stack([x, z]))

    page.picture(
        f"The mean of {source.variables[0]} in two vertical sections through the richest holes, with the samples near "
        "each in the same colours. Ground beyond the samples' reach is pale, and heights are not to scale.",
        draw,
        rows=2,
        height=2.8,
        width=FULL_WIDTH,
    )


def _add_swaths(page: Section, volume: Volume) -> None:
    source, middles = volume.model.source, [volume.middles(axis, SWATHS) for axis in range(3)]
    blocks = volume.means(middles[0], middles[1], middles[2], page.waiting)[1]

    def draw(*three: Any) -> None:
        for axis, axes in enumerate(three):
            by_slice = np.moveaxis(blocks, axis, 0).reshape(SWATHS, -1)
            counts = np.isfinite(by_slice).sum(axis=1)
            of_blocks = np.nansum(by_slice, axis=1) / np.where(counts > 0, counts, np.nan)
            axes.plot(middles[axis], volume.slice_means(axis, SWATHS), "o:", color=BLUE, markersize=4, label="Samples")
            axes.plot(middles[axis], of_blocks, "s-", color=ORANGE, markersize=3, label="Blocks")
            plain_ticks(axes.xaxis)
            axes.locator_params(axis="x", nbins=3)
            axes.set(xlabel=AXES[axis])
        three[0].set(ylabel=label(source.title(0)))
        three[0].legend(frameon=False, fontsize=9)

    page.picture(
        "Swath plots: the mean of the blocks within reach and of the samples, slice by slice. The blocks should follow "
        "the samples more smoothly, and lie below them where the holes crowd into rich ground.",
        draw,
        columns=3,
        height=2.6,
    )
