"""Fit a model, and keep it in a file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame

from ..core.input.cleaning import CleanSamples, Columns, clean_samples
from ..core.methods.model_file import model_to_text, read_model
from ..core.methods.multivariate import selection
from ..core.methods.single import fit_single
from ..core.model.model import Model
from ..core.model.settings import Settings
from ..core.support.files import staged, write_text
from . import frames
from .job import Job, open_job
from .progress_bar import Reporting
from .rasters import FilePath, covariate_raster


def _clean(samples: GeoDataFrame, columns: Columns, rasters: Sequence[FilePath], job: Job) -> CleanSamples:
    table, frame = frames.read_points(samples, columns.fields())
    opened = [covariate_raster(path, frame.crs, job.files) for path in rasters]
    wkt = "" if frame.crs is None else frame.crs.to_wkt()
    return clean_samples(table, columns, wkt, frames.is_geographic(frame.crs), opened, job.progress)


def _settings(choices: dict[str, Any]) -> Settings:
    return Settings(**{**choices, "families": tuple(choices.get("families", ()))})


def fit(
    samples: GeoDataFrame,
    field: str,
    *,
    covariate_fields: Sequence[str] = (),
    covariate_rasters: Sequence[FilePath] = (),
    use_z: bool = False,
    z_field: str = "",
    time_field: str = "",
    station_field: str = "",
    nodata_value: float | None = None,
    progress: Reporting = True,
    **settings: Any,
) -> Model:
    """Fit one field. `settings` are the other parameters of `spvine:fit`, such as `method="classic"`."""
    columns = Columns((field,), tuple(covariate_fields), use_z, z_field, time_field, station_field, nodata_value)
    with open_job("Fitting", progress) as job:
        clean = _clean(samples, columns, covariate_rasters, job)
        return fit_single(clean.samples.variable(0), clean.source, _settings(settings), job.progress)


def fit_multivariate(
    samples: GeoDataFrame,
    fields: Sequence[str],
    *,
    transform: str = "auto",
    maf: bool = True,
    equal_weights: bool = False,
    use_z: bool = False,
    z_field: str = "",
    time_field: str = "",
    station_field: str = "",
    nodata_value: float | None = None,
    progress: Reporting = True,
    **settings: Any,
) -> Model:
    """Fit 2 to 10 fields together."""
    selection.check_variables(fields)
    with open_job("Fitting", progress) as job:
        clean = _clean(
            samples, Columns(tuple(fields), (), use_z, z_field, time_field, station_field, nodata_value), (), job
        )
        return selection.fit_multivariate(
            clean.samples, clean.source, _settings(settings), transform, maf, equal_weights, job.progress
        )


def save_model(model: Model, path: FilePath) -> None:
    """Write the model file that the QGIS plugin reads too."""
    with staged(Path(path)) as file:
        write_text(file, model_to_text(model))


def load_model(path: FilePath) -> Model:
    """Open a model file from this package or from the plugin."""
    return read_model(Path(path))
