"""Daily PM10 over Europe in 2005, leaving out each station's whole series: space_time.py eu_pm10_2005.csv.gz
[METHOD]"""

import sys

import numpy as np
import pandas
from common import peak_megabytes, points, print_table, timed

import spvine
from spvine.core.support.work import SILENT
from spvine.core.validation.folds import make_folds
from spvine.core.validation.held_out import cross_validate

table = pandas.read_csv(sys.argv[1])
method = sys.argv[2] if len(sys.argv) > 2 else "auto"
samples = points(table).set_crs(3035)
roles = {"time_field": "date", "station_field": "station", "covariate_fields": ["emep", "altitude"]}
model, fitting = timed(lambda: spvine.fit(samples, "pm10", method=method, **roles, progress=False))
print(*model.describe(), sep="\n")
# The thesis fits its copulas once, and leaves a station out of the neighbours and the margins.
folds = make_folds(model, "by_station", 0, method != "classic", 1)
print(folds.describe())
(scores,), validating = timed(lambda: cross_validate(model, folds, SILENT))
summary = scores.metrics()
errors = (table.kriging_cv - table.pm10).dropna()
print_table(
    ["Predictor", "RMSE of the mean", "MAE of the mean", "Correlation", "MAE of the median", "90% coverage"],
    [
        (
            f"spvine {method}",
            f"{summary['RMSE']:.2f}",
            np.abs(scores["mean"] - scores["observed"]).mean(),
            np.corrcoef(scores["mean"], scores["observed"])[0, 1],
            summary["MAE"],
            summary["COVERAGE_90"],
        ),
        ("Gräler's vine, Table 5.3", "10.12", 5.79, 0.76, "", ""),
        (
            "Kriging, as published",
            f"{np.sqrt((errors**2).mean()):.2f}",
            errors.abs().mean(),
            table.kriging_cv.corr(table.pm10),
            "",
            "",
        ),
    ],
)
print(
    f"\n{len(scores['mean']):,} values. Fit {fitting:.0f} s, cross-validation {validating:.0f} s, peak "
    f"{peak_megabytes():,.0f} MB."
)
