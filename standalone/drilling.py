"""Composite drill holes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.jobs import composite as job
from .progress_bar import Reporting
from .rasters import FilePath
from .run import open_run
from .table_output import ReturnedFrame


def composite(
    collars: DataFrame | FilePath,
    intervals: DataFrame | FilePath,
    fields: Sequence[str],
    *,
    surveys: DataFrame | FilePath | None = None,
    hole_field: str = "",
    length: float | None = None,
    domain_field: str = "",
    crs: Any = None,
    min_coverage: float = 0.5,
    collar_hole_field: str = "",
    x_field: str = "",
    y_field: str = "",
    z_field: str = "",
    survey_hole_field: str = "",
    depth_field: str = "",
    azimuth_field: str = "",
    dip_field: str = "",
    dip_sense: str = "auto",
    from_field: str = "",
    to_field: str = "",
    nodata_value: float | None = None,
    nodata_values: Sequence[float] = (),
    detection_limit: float | None = None,
    negative_is_limit: bool = False,
    problems: FilePath | None = None,
    progress: Reporting = True,
) -> GeoDataFrame:
    """Turn tables of collars, surveys and assays into 3D points of equal length, to be fitted with `use_z`.

    Holes follow their surveys by minimum curvature, and grades are averaged by length. Unassayed core is no zero, and
    non-detects stay censored. Each table is a frame, or the path of a text file. Depths must be in the unit of the
    coordinates.

    Parameters
    ----------
    collars
        Points, or a table with each hole's x, y and z. Without `surveys`, any azimuth and dip in it count.
    intervals
        A hole, two depths and the assays in each row.
    fields
        The assays, which may hold non-detects such as <0.01. A field of text is kept as a domain is.
    surveys
        Azimuths and dips at depths along the holes. A hole without any is vertical.
    hole_field, collar_hole_field, survey_hole_field
        The columns that name the holes. The first serves every table that has it.
    length
        That of a composite. If None, that of the median assay. 0 keeps the intervals as they are.
    domain_field
        A column of `intervals`, such as the rock type. No composite crosses a change of it, and each keeps its own.
    crs
        That of the collars, as anything that pyproj reads.
    min_coverage
        A composite needs assays on this share of the length, or of a shorter stretch on its own.
    x_field, y_field, z_field, depth_field, azimuth_field, dip_field, from_field, to_field
        The other columns. Each that is empty is found by a usual name, such as XCOLLAR, Easting or Depth_From.
    dip_sense
        "positive_down", "negative_down" or "from_vertical". "auto" takes the sign by which most surveys point down.
    nodata_value, nodata_values, detection_limit, negative_is_limit
        How to read the values, as in `fit`.
    problems
        A CSV file to write, with every overlap, gap, hole without a collar and the like.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    GeoDataFrame
        Points with Z at the composites' middles, with hole, from, to, the assayed length and the fields. A field with
        any non-detect is text.

    Examples
    --------
    >>> import pandas, spvine
    >>> collars = pandas.DataFrame({"hole": ["A"], "x": [0], "y": [0], "z": [100]})
    >>> assays = pandas.DataFrame({"hole": "A", "from": [0, 1], "to": [1, 4], "cu": [2.0, 1.0]})
    >>> composites = spvine.composite(collars, assays, ["cu"], length=2)
    >>> composites["cu"].tolist(), composites.geometry.z.tolist()
    ([1.5, 1.0], [99.0, 97.0])
    """
    composites = ReturnedFrame()
    with open_run("Compositing", locals(), output=composites) as run:
        job.composite(run.read_request(job.CompositeRequest), run.job)
    return composites.frame
