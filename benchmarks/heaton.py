"""The satellite temperatures of Heaton et al. (2019), on defaults: heaton.py heaton_satellite.csv.gz

The file's four columns are the longitude, the latitude, the temperature, and 1 for the official test cells.
"""

import sys

import numpy as np
import pandas
from common import LEVELS, peak_megabytes, points, print_table, quantiles_of, scores_of, timed

import spvine

table = pandas.read_csv(sys.argv[1], header=0, names=["x", "y", "value", "test"])
train, test = (points(table[table.test == flag]).set_crs(4326) for flag in (0, 1))
model, fitting = timed(lambda: spvine.fit(train, "value", progress=False))
targets = test.drop(columns="value")
predicted, predicting = timed(lambda: spvine.predict(model, targets, quantiles=LEVELS, progress=False))
crps, mae, rmse, coverage = scores_of(np.asarray(test.value), predicted["mean"], quantiles_of(predicted))
print_table(
    ["Entry", "MAE", "RMSE", "CRPS", "90% coverage"],
    [
        ("spvine", *(f"{figure:.3f}" for figure in (mae, rmse, crps, coverage))),
        ("The competition's best", "1.10", "1.53", "0.83", ""),
    ],
)
print(f"\n{len(train):,} samples and {len(test):,} test cells.")
print(f"Fit {fitting:.0f} s, prediction {predicting:.0f} s, peak {peak_megabytes():,.0f} MB.")
