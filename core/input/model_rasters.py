"""The rasters that supply a fitted model's covariates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..model.model import Model
from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.work import Progress
from .classes import cells_of_codes, class_indices, holds_text
from .nodata import warn_of_raster_code
from .rasters import CovariateRaster
from .table import matching_fields


class ModelRasters:
    """`rasters` has one for each covariate's index, except where one of the targets' `fields` is to supply it."""

    def __init__(
        self, model: Model, rasters: Sequence[CovariateRaster], progress: Progress, fields: Sequence[str] = ()
    ) -> None:
        self._source, self._progress = model.source, progress
        self._fitted = model.samples.sites
        self._times = self._fitted.time_steps()
        self._warned: set[str] = set()
        names = dict(enumerate(self._source.covariates))
        rasters = [band for raster in rasters for band in self._bands_if_named(raster)]
        if len(rasters) != len(names):
            names = {index: name for index, name in names.items() if not matching_fields(name, fields)}
        # A stack also serves under another name. Where there are enough rasters, each gives its first band.
        if len(rasters) < len(names):
            rasters = [band for raster in rasters for band in raster.separate_bands(self._times)]
        self.rasters = dict(zip(names, _matched(list(names.values()), rasters)))
        for raster in rasters:
            raster.warn_of_unused_bands(self._times, progress)

    def _bands_if_named(self, raster: CovariateRaster) -> list[CovariateRaster]:
        """Those of a raster's bands that the model knows by name, or else the raster."""
        known = {name.casefold() for name in self._source.covariates}
        return [band for band in raster.separate_bands(self._times) if band.name.casefold() in known] or [raster]

    def at(self, xy: Array, times: Array | None) -> Array | None:
        """All the covariates (n, c) at points in the model's CRS; None for a model that has none."""
        columns = [self.column(index, xy, times) for index in range(len(self._source.covariates))]
        return np.column_stack(columns) if columns else None

    def column(self, index: int, xy: Array, times: Array | None) -> Array:
        """One covariate (n,) as sites hold it: a class as its index among the labels."""
        raster, labels = self.rasters[index], self._source.labels[index]
        values = raster.sample(xy, times, self._times)
        if labels:
            require(
                not holds_text(labels, raster.name),
                f"The model knows its classes by name, such as '{labels[-1][:40]}', but the raster '{raster.name}' "
                "holds codes. "
                + advice(
                    "Fit with that raster, and name it in CLASS_COVARIATES.",
                    "Give that raster to 'Fit spatial vine', and name it in CLASS_COVARIATES.",
                ),
            )
            return class_indices(cells_of_codes(values), labels)
        at_samples = np.asarray(self._fitted.covariates)[:, index]
        if raster.name not in self._warned and warn_of_raster_code(values, at_samples, raster.name, self._progress):
            self._warned.add(raster.name)
        return values


def _matched(names: Sequence[str], rasters: Sequence[CovariateRaster]) -> tuple[CovariateRaster, ...]:
    """A raster for each named covariate: the one of that name, or else the next one without a match."""
    if rasters and not names:
        raise InputError("The model needs no covariate raster here. Leave COVARIATE_RASTERS empty, or fit with them.")
    if len(rasters) != len(names):
        raise InputError(
            f"The model needs these covariates at every location: {', '.join(names)}. "
            f"Give one raster for each in COVARIATE_RASTERS, in that order ({len(rasters)} given)."
        )
    unmatched = list(rasters)
    matched: dict[int, CovariateRaster] = {}
    for index, name in enumerate(names):
        namesakes = [raster for raster in unmatched if raster.name.casefold() == name.casefold()]
        if namesakes:
            matched[index] = namesakes[0]
            unmatched = [raster for raster in unmatched if raster is not namesakes[0]]
    for index in range(len(names)):
        if index not in matched:
            matched[index] = unmatched.pop(0)
    return tuple(matched[index] for index in range(len(names)))
