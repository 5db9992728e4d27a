"""Fit a model, and keep it in a file."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..core.jobs.closing import write_model
from ..core.jobs.fit import FitRequest
from ..core.jobs.fit import fit as fit_job
from ..core.jobs.fit_multivariate import FitMultivariateRequest
from ..core.jobs.fit_multivariate import fit_multivariate as fit_multivariate_job
from ..core.methods.model_file import read_model
from ..core.model.model import Model
from .progress_bar import Reporting
from .rasters import FilePath
from .run import open_run


def fit(
    samples: DataFrame | FilePath,
    field: str,
    *,
    covariate_fields: Sequence[str] = (),
    covariate_rasters: Sequence[FilePath] = (),
    class_covariates: Sequence[str] = (),
    variable_field: str = "",
    variable: str = "",
    unit_field: str = "",
    unit: str = "",
    locations: DataFrame | FilePath | None = None,
    location_field: str = "",
    use_z: bool = False,
    z_field: str = "",
    time_field: str = "",
    station_field: str = "",
    x_field: str = "",
    y_field: str = "",
    crs: Any = None,
    nodata_value: float | None = None,
    nodata_values: Sequence[float] = (),
    detection_limit: float | None = None,
    limit_field: str = "",
    qualifier_field: str = "",
    qualifier_means: str = "auto",
    negative_is_limit: bool = False,
    domains: GeoDataFrame | None = None,
    domain_field: str = "",
    background: float | None = None,
    method: str = "auto",
    margin: str = "auto",
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    neighbours: int = 0,
    sectors: int = 0,
    anisotropy: str = "auto",
    azimuth: float = 0.0,
    ratio: float = 1.0,
    dip: float = 0.0,
    dip_azimuth: float = 0.0,
    trend: str = "auto",
    decluster: bool = False,
    spatial_trees: int = 0,
    truncation: int = 0,
    classes: int = 0,
    cutoff: float = 0.0,
    class_edges: Sequence[float] = (),
    merge_classes: bool = False,
    families: Sequence[str] = (),
    selection: str = "aic",
    tau_curve: str = "linear",
    trend_form: str = "auto",
    time_lags: int = 2,
    seed: int = 1,
    validate: bool = False,
    report: FilePath | None = None,
    title: str = "",
    progress: Reporting = True,
) -> Model:
    """Learn from point samples how one variable is distributed, and how it depends on its neighbours.

    Apart from any domains, trend and covariates, the distribution and the dependence are taken to be the same all
    over the area. Skewed values need no transformation. Rows with a missing value are skipped, and samples at the same
    place are averaged. Bad input raises `InputError`.

    Parameters
    ----------
    samples
        At least 10 points, in a projected CRS or in degrees: a GeoDataFrame, or a table with `x_field` and `y_field`.
    field
        The column to map. Text that holds numbers is accepted, and so are non-detects: "<0.5", "ND", "1.4 U".
        "z" is the Z of 3D points, unless a column has that name.
    covariate_fields
        Columns that are known at the samples and wherever you predict: numbers such as elevation, or text that names
        a class such as land use.
    covariate_rasters
        Files of covariates to read at the samples, in any CRS. Each band is one, but in space-time a raster may have a
        band per time step.
    class_covariates
        The names of those covariate columns, or raster files without their extension, whose numbers stand for classes.
    variable_field, variable
        In a table with a row per station, date and analyte: the column that names the analyte, and the one to take.
    unit_field
        The column with each row's unit. Values and detection limits are converted to one, but never between kinds such
        as mg/L and mg/kg.
    unit
        That of the results; by default the commonest. Where the table states no unit, it only labels them.
    locations
        Points or a table, for samples that have only a station's name in `station_field`. `x_field`, `y_field` and
        `crs` then apply to it, and it supplies any other column that the samples lack.
    location_field
        The column that names the stations there, unless it is called as in the samples.
    use_z
        Measure distances in three dimensions, with the Z of the points.
    z_field
        The column with each sample's height or depth. Naming one turns on 3D.
    time_field
        For one row per station and time: the column with dates, date-times or numbers.
    station_field
        The column that names each sample's station or drill hole. Without it they are recognised by position.
    x_field, y_field
        For a DataFrame, or the path of a CSV or GeoEAS file: the columns with the easting or longitude, and the
        northing or latitude.
    crs
        The CRS of those columns, or of points whose own is missing or wrong, as anything that pyproj reads.
    nodata_value
        A value that means "missing", such as -9999.
    nodata_values
        Several such values.
    detection_limit
        The limit for non-detects, such as "ND", that state none. None takes the smallest detection, and warns.
    limit_field
        The column with each row's limit, for non-detects that state none.
    qualifier_field
        The column of flags, such as "<", "U" or "ND", that mark the number beside them as a limit.
    qualifier_means
        What yes means among flags such as Y and N: "detected" or "not_detected". "auto" takes the answer beside the
        few, low numbers for a limit, and refuses a doubtful column.
    negative_is_limit
        Read -0.5 as a non-detect below 0.5.
    domains
        Polygons such as fields or ore zones, in any CRS. No sample counts across a boundary, and the level may jump.
    domain_field
        The column that names those polygons; if empty, each is a domain. Without `domains` it is a column of the
        samples, such as the rock type, and a place takes the domain of its nearest sample.
    background
        The median of the ground far from the samples, where you know it; in place of invented control points. None
        estimates it from the samples.
    method
        "auto" mixes several vines and suits nearly all data. "gaussian" is kriging of normal scores. "classic" and
        "archimedean" are the published spatial vines.
    margin
        The distribution of the values. "auto" smooths the samples' own, "empirical" does not, and "pot" gives it a
        Pareto tail. "best_parametric" picks by AIC among "normal", "lognormal", "gamma", "weibull", "exponential" and
        "gev", which can also be named.
    lower_bound
        No prediction falls below this. None means 0, unless a sample is negative or the log says otherwise.
    upper_bound
        No prediction rises above this, such as 100 for a percentage.
    neighbours
        How many samples inform each location, up to 64. 0 chooses: 16 to 64, or for the published methods 4 (9 in
        space-time).
    sectors
        4 or 8 takes the nearest neighbours in that many directions. 0 takes the most informative, or for the published
        methods the nearest.
    anisotropy
        Whether values stay alike further in one direction: "auto" estimates it, "none" rules it out, and "manual"
        uses `azimuth` and `ratio`.
    azimuth
        The direction of the longest range, in degrees clockwise from north.
    ratio
        The shortest range over the longest, such as 0.5.
    dip, dip_azimuth
        For "manual" in 3D: how steeply the plane of greatest continuity falls, and in which direction, in degrees.
    trend
        A gradual change across the area: "none", "linear" or "quadratic". "auto" adds a plane where it dominates or
        predicts better.
    decluster
        Give crowded samples less weight in a named margin, or in that of a published method. It is not needed with the
        default method and the margin "auto", which count a cluster once by themselves.
    spatial_trees
        Published methods: how many trees vary with distance. 0 means up to 4 (1 in space-time).
    truncation
        Published methods: trees beyond this many are taken as independent. 0 means 10.
    classes
        Published methods: the number of lag classes up to the cutoff. 0 chooses up to 10.
    cutoff
        Published methods: the distance beyond which samples are independent, in metres for degrees. 0 estimates it.
    class_edges
        Published methods: the edges of unequal lag classes, in place of `classes` and `cutoff`.
    merge_classes
        "classic": join neighbouring lag classes whose copulas a bootstrap test cannot tell apart.
    families
        "classic": the copula families to choose from, each with its rotations. Empty means "gaussian", "student",
        "clayton", "gumbel", "frank", "joe" and "cubic_quadratic". There are also "asymmetric_cubic", "tawn", "bb1",
        "bb6", "bb7" and "bb8".
    selection
        "classic": what picks each family: "aic", "bic" or "likelihood".
    tau_curve
        "classic": the curve of Kendall's tau over distance: "linear", "quadratic" or "cubic". "none" keeps each lag
        class's own copula.
    trend_form
        Published methods: whether a trend is "additive" or "multiplicative". "auto" multiplies above a lower bound.
    time_lags
        Published methods in space-time: how many earlier time steps may supply neighbours.
    seed
        The same input and seed always give the same result.
    validate
        End as a fit in QGIS does: cross-validate, and log what was fitted, the scores and any suspect samples.
        `validate_fit` returns those scores.
    report
        An HTML file to write, with a verdict on the model and pictures of what was fitted. It turns on `validate`.
    title
        That of the report.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    Model
        It holds the samples too. Its `describe()` lists what was fitted.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit(samples, "zinc", neighbours=20)
    >>> dict(model.describe())["Neighbours"]
    '20, the most informative'
    """
    with open_run("Fitting", locals(), input=samples) as run:
        return fit_job(run.read_request(FitRequest), run.job).model


def fit_multivariate(
    samples: DataFrame | FilePath,
    fields: Sequence[str],
    *,
    transform: str = "auto",
    maf: bool = True,
    equal_weights: bool = False,
    variable_field: str = "",
    variable: str | Sequence[str] = "",
    unit_field: str = "",
    unit: str = "",
    locations: DataFrame | FilePath | None = None,
    location_field: str = "",
    use_z: bool = False,
    z_field: str = "",
    time_field: str = "",
    station_field: str = "",
    x_field: str = "",
    y_field: str = "",
    crs: Any = None,
    nodata_value: float | None = None,
    nodata_values: Sequence[float] = (),
    detection_limit: float | None = None,
    limit_field: Sequence[str] = (),
    qualifier_field: Sequence[str] = (),
    qualifier_means: str = "auto",
    negative_is_limit: bool = False,
    method: str = "auto",
    margin: str = "auto",
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    neighbours: int = 0,
    sectors: int = 0,
    anisotropy: str = "auto",
    azimuth: float = 0.0,
    ratio: float = 1.0,
    dip: float = 0.0,
    dip_azimuth: float = 0.0,
    trend: str = "auto",
    decluster: bool = False,
    spatial_trees: int = 0,
    truncation: int = 0,
    classes: int = 0,
    cutoff: float = 0.0,
    class_edges: Sequence[float] = (),
    merge_classes: bool = False,
    families: Sequence[str] = (),
    selection: str = "aic",
    tau_curve: str = "linear",
    trend_form: str = "auto",
    time_lags: int = 2,
    seed: int = 1,
    validate: bool = False,
    report: FilePath | None = None,
    title: str = "",
    progress: Reporting = True,
) -> Model:
    """Fit 2 to 10 variables together, so that realisations keep the relation between them.

    The relation need not be a straight line, but it is taken to be the same all over the area. Rows that lack some
    variables are used as far as the transform allows. There are no covariates.

    Parameters
    ----------
    samples
        Points or a table, as in `fit`.
    fields
        The columns of the variables, or a long table's one column of results.
    variable_field, variable
        In a long table: the column that names the analytes, and those to take; by default all.
    transform
        What turns the variables into factors, each of which gets a spatial vine. "pca" suits straight relations,
        "nlpca" and "sct" curved ones, and "circular_nlpca" rings. "auto" chooses by cross-validation, and may use
        none. "mixture" can predict one variable from the others at the same place.
    maf
        Rotate the factors where they are still related across short distances.
    equal_weights
        For "mixture": give the variables' copulas equal weights instead of the most likely ones.
    use_z, z_field, time_field, station_field, locations, location_field, x_field, y_field, crs
        Where the samples are, as in `fit`.
    nodata_value, nodata_values, detection_limit, qualifier_means, negative_is_limit, unit_field, unit
        How to read the values, as in `fit`.
    limit_field, qualifier_field
        As in `fit`, but with one column for each variable, in their order.
    lower_bound, upper_bound
        As in `fit`. They hold for every variable.
    method, margin, neighbours, sectors, anisotropy, azimuth, ratio, dip, dip_azimuth, trend, decluster, seed
        As in `fit`.
    spatial_trees, truncation, classes, cutoff, class_edges, merge_classes, families, selection, tau_curve, trend_form
        As in `fit`.
    time_lags
        For the published methods, as in `fit`.
    validate, report, title
        As in `fit`.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    Model
        It works wherever a model of one variable does. Bands and columns then start with the variable's name.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit_multivariate(samples, ["zinc", "lead"], transform="pca", method="gaussian")
    >>> spvine.predict(model, samples[:1], quantiles=[0.5]).columns[-6:].tolist()
    ['zinc_mean', 'zinc_sd', 'zinc_q50', 'lead_mean', 'lead_sd', 'lead_q50']
    """
    with open_run("Fitting", locals(), input=samples) as run:
        return fit_multivariate_job(run.read_request(FitMultivariateRequest), run.job).model


def save_model(model: Model, path: FilePath) -> None:
    """Write the model file, which the QGIS plugin reads too.

    The file is self-contained, so whoever gets it also gets the samples.

    Parameters
    ----------
    model
        From `fit`, `fit_multivariate` or `load_model`.
    path
        The .json file to write. An earlier file is replaced only once the new one is whole.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit(samples, "zinc")
    >>> spvine.save_model(model, "zinc.json")
    """
    with open_run("Saving", locals()) as run:
        write_model(model, run.stage("PATH"))


def load_model(path: FilePath) -> Model:
    """Open a model file from this package or from the plugin, of this release or an earlier one.

    A file that is damaged, edited or from a newer release raises `InputError`.

    Parameters
    ----------
    path
        The .json file that `save_model` or a fit in QGIS wrote.

    Returns
    -------
    Model
        It predicts exactly what the saved one did.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> spvine.save_model(spvine.fit(samples, "zinc"), "zinc.json")
    >>> len(spvine.load_model("zinc.json").samples)
    155
    """
    return read_model(Path(path))
