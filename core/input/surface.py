"""The ground's surface, above which a 3D grid has nothing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.model import Model
from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import require
from ..support.work import Progress
from .nodata import warn_of_raster_code
from .rasters import CovariateRaster

# Some samples near the top lie above any raster of the ground, which is smoother than the ground itself.
MOST_SAMPLES_ABOVE = 0.1


@dataclass(frozen=True, eq=False)
class Surface:
    """The first band of a raster of heights."""

    raster: CovariateRaster

    def at(self, xy: Array) -> Array:
        """The height (n,) at points in the model's CRS, or NaN where it is not known."""
        return self.raster.sample(xy, None, None)

    def check(self, model: Model, grid_points: Array, progress: Progress) -> None:
        """Refuse or doubt a surface that does not suit the model, or a grid with these points (n, 2) in its CRS."""
        sites, source = model.samples.sites, model.source
        cure = advice("Fit with USE_Z or Z_FIELD.", "Fit with USE_Z or Z_FIELD, in 'Fit spatial vine'.")
        require(sites.height is not None, f"SURFACE has no meaning for a model fitted in 2D. {cure}")
        require(
            source.upwards(1.0) > 0,
            f"SURFACE holds heights, but '{source.height_field}' is a depth. Fit with heights, or leave SURFACE empty.",
        )
        self.raster.check_overlap(grid_points, "the map's cells")
        on_grid, at_samples = self.at(grid_points), self.at(sites.xy)
        warn_of_raster_code(on_grid, at_samples, self.raster.name, progress)
        # The grid's edge may lie just off a raster that holds all its cells.
        unknown = np.mean(np.isnan(on_grid))
        if unknown > 0.15:
            progress.warn(f"SURFACE has no height on about {unknown:.0%} of the grid, which is left blank.")
        above = np.mean(sites.height > at_samples)
        if above > MOST_SAMPLES_ABOVE:
            progress.warn(
                f"{above:.0%} of the samples lie above SURFACE. Unless it is a pit, check that both have the same unit "
                "and datum of height."
            )
