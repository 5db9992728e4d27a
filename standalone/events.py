"""Find design events."""

from __future__ import annotations

from collections.abc import Sequence

import pandas

from ..core.jobs import design_events as job
from .progress_bar import Reporting
from .rasters import FilePath
from .run import open_run
from .table_output import ReturnedFrame


def design_events(
    table: pandas.DataFrame | FilePath,
    fields: Sequence[str],
    *,
    return_period: float = 10.0,
    approach: str = "kendall",
    interarrival: float = 1.0,
    margin: str = "best_parametric",
    ensemble: int = 0,
    bootstrap: int = 100,
    seed: int = 1,
    nodata_value: float | None = None,
    nodata_values: Sequence[float] = (),
    report: FilePath | None = None,
    title: str = "",
    progress: Reporting = True,
) -> pandas.DataFrame:
    """Find the most likely event with a given joint return period, such as a flood's peak and volume.

    The observed events are taken to be independent of each other, and to come from one distribution. Rows with a
    missing value are skipped.

    Parameters
    ----------
    table
        One row per event, such as each year's largest flood: a DataFrame, or the path of a CSV or GeoEAS file.
    fields
        Two or three columns in which higher means worse.
    return_period
        In years, or whatever unit `interarrival` has.
    approach
        "kendall": a jointly worse event comes once per period. "or": any one variable is exceeded that often.
        "univariate", "regression" and "conditional" fix the first variable alone.
    interarrival
        The mean time between events: 1 for annual maxima, 0.25 for four events a year.
    margin
        The distribution of every variable: "normal", "lognormal", "gamma", "weibull", "exponential" or "gev".
        "best_parametric" picks each one's by AIC.
    ensemble
        For "or" and "kendall": how many further events to draw along the critical level.
    bootstrap
        How often the events are resampled for the 90% interval. 0 skips it.
    seed
        The same input and seed always give the same result.
    nodata_value
        A value that means "missing", such as -9999.
    nodata_values
        Several such values.
    report
        An HTML file to write, with every approach, the level curves and the rarest observed events.
    title
        That of the report.
    progress
        True for a bar on standard error, False for none, or a function that takes the fraction done.

    Returns
    -------
    DataFrame
        The most likely event, then any ensemble. Beside the `fields` are the kind of row, the return periods rp_or,
        rp_kendall and rp_and, and the first row's interval, in columns that end in _low and _high.

    Examples
    --------
    >>> import numpy, pandas, spvine
    >>> generator = numpy.random.default_rng(1)
    >>> peak = generator.gamma(5, 20, 80)
    >>> floods = pandas.DataFrame({"peak": peak, "volume": peak * generator.lognormal(0, 0.3, 80)})
    >>> events = spvine.design_events(floods, ["peak", "volume"], return_period=20, ensemble=2, bootstrap=0)
    >>> events["kind"].tolist()
    ['most likely', 'ensemble', 'ensemble']
    """
    designed = ReturnedFrame()
    with open_run("Design events", locals(), input=table, output=designed) as run:
        job.design_events(run.read_request(job.DesignEventsRequest), run.job)
    return designed.frame
