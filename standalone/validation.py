"""Cross-validate a model."""

from __future__ import annotations

from dataclasses import dataclass

from geopandas import GeoDataFrame

from ..core.jobs import cross_validate as job
from ..core.jobs.closing import closing_scores
from ..core.model.model import Model
from .progress_bar import Reporting
from .rasters import FilePath
from .run import open_run
from .table_output import ReturnedFrame


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """What `cross_validate` returns: each sample's held-out prediction, and the scores over all of them.

    Parameters
    ----------
    points
        The samples, with the columns observed, mean, q05, q50, q95, pit, crps and fold. pit is the predicted
        probability of a value below the observed one, which is uniform for a calibrated model.
    scores
        CRPS judges the whole distribution, MAE the median, and RMSE and BIAS (predicted minus observed) the mean, all
        in the units of the values. COVERAGE_90 is the share of samples inside their 90% interval. KRIGING_CRPS,
        KRIGING_MAE and KRIGING_RMSE are those of ordinary kriging, with any covariates as its drift. Several variables
        are averaged, each in units of its standard deviation. CORRELATION is that of the median with the values, and
        MAPE its mean absolute error as a share of each.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> validation = spvine.cross_validate(spvine.fit(samples, "zinc"))
    >>> worst = validation.points.nlargest(5, "crps")
    >>> round(validation.scores["COVERAGE_90"], 1)
    0.9
    """

    points: GeoDataFrame
    scores: dict[str, float]


def cross_validate(
    model: Model,
    *,
    scheme: str = "leave_one_out",
    folds: int = 10,
    targets: GeoDataFrame | None = None,
    mask: GeoDataFrame | None = None,
    refit: bool = False,
    colocated: bool = False,
    seed: int = 1,
    report: FilePath | None = None,
    title: str = "",
    progress: Reporting = True,
) -> CrossValidation:
    """Predict each sample without it, and do the same with ordinary and normal-score kriging.

    The margin, trend and covariate effects are always estimated without the held-out samples. The dependence and any
    transform of several variables are so only with `refit`; without it the scores are a little optimistic.

    Parameters
    ----------
    model
        From `fit`, `fit_multivariate` or `load_model`.
    scheme
        What is held out together: one sample ("leave_one_out"), a random fold ("kfold"), a compact block
        ("spatial_blocks"), or a whole station or drill hole ("by_station"). "as_mapped" holds out gaps as wide as the
        map's, and is the honest test of a map.
    folds
        The number of folds for "kfold" and "spatial_blocks".
    targets
        For "as_mapped": the points where you will predict. Without them, the mask, or the samples' convex hull.
    mask
        For "as_mapped": polygons of the area that you will map.
    refit
        Estimate every parameter without the held-out samples. It is slower.
    colocated
        For a "mixture" of several variables: predict each one given the others measured at the same place.
    seed
        The same input and seed always give the same result.
    report
        An HTML file to write, with a verdict on the model and pictures of its errors and calibration.
    title
        That of the report.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    CrossValidation
        The held-out `points` and their `scores`.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> model = spvine.fit(samples, "zinc")
    >>> scores = spvine.cross_validate(model, scheme="kfold", folds=5).scores
    >>> scores["CRPS"] < scores["KRIGING_CRPS"]
    True
    """
    points = ReturnedFrame()
    with open_run("Cross-validating", locals(), output=points) as run:
        scores = job.cross_validate(model, run.read_request(job.CrossValidateRequest), run.job)
    return CrossValidation(points.frame, scores)


def validate_fit(model: Model, *, progress: Reporting = True) -> dict[str, float]:
    """The scores with which a fit ends in QGIS: a quick check, beside the samples and as far from them as a map is.

    Parameters
    ----------
    model
        From `fit`, `fit_multivariate` or `load_model`.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    dict
        CRPS, MAE, RMSE and COVERAGE_90 by leave-one-out, as in `CrossValidation`. MAP_CRPS, MAP_MAE, MAP_RMSE and
        MAP_COVERAGE_90 hold for a map of the samples' convex hull.

    Examples
    --------
    >>> import geopandas, spvine
    >>> samples = geopandas.read_file("examples/meuse.geojson")
    >>> round(spvine.validate_fit(spvine.fit(samples, "zinc"))["COVERAGE_90"], 1)
    0.9
    """
    with open_run("Validating", locals()) as run:
        return closing_scores(model, run.job)
