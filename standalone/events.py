"""Find design events."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas

from ..core.events import design_events as events
from ..core.input.nodata import nodata_codes
from ..core.input.results import read_values
from ..core.input.table import Table
from ..core.report.events_report import events_report
from ..core.support.files import write_text
from . import frames
from .job import open_job
from .progress_bar import Reporting
from .rasters import FilePath
from .tables import open_table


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
    question = events.EventQuestion(
        return_period=return_period,
        approach=approach,
        interarrival=interarrival,
        margin=margin,
        ensemble=ensemble,
        bootstrap=bootstrap,
        seed=seed,
    )
    with open_job("Design events", progress) as job:
        events.check_event_fields(fields)
        frame = open_table(table, fields, job.progress)
        cells, names = frames.columns_of(frame, fields)
        no_places = np.empty((len(frame), 2))
        rows = Table(no_places, None, cells, names, decimal_mark=frames.decimal_mark(frame))
        page = job.stage(report) if report else None
        nodata = nodata_codes(nodata_value, nodata_values)
        values = np.column_stack([read_values(rows, name, nodata, job.progress) for name in fields])
        result = events.design_events(values, fields, question, job.progress.part(0, 0.9))
        if page:
            write_text(page, events_report(result, job.progress.part(0.9, 1)))
        return pandas.DataFrame(result.columns())
