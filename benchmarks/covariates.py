"""The time that Fit takes in QGIS as the covariates grow in number: covariates.py CASE.csv

The case is in the format of cases.py. Beyond its own covariates, it gets noisy mixtures of them, as further bands of
the same sensors would be.
"""

import csv
import statistics
import sys
import time

import numpy as np
from in_qgis import running_qgis

RUNS = 3
MORE = (50, 100, 200)

table = np.genfromtxt(sys.argv[1], delimiter=",", names=True)
own = np.column_stack([table[name] for name in table.dtype.names if name not in ("x", "y", "value", "fold")])
generator = np.random.default_rng(0)
standard = (own - own.mean(axis=0)) / own.std(axis=0)
mixtures = standard @ generator.standard_normal((own.shape[1], max(MORE))) / np.sqrt(own.shape[1])
covariates = np.hstack([own, mixtures + 0.5 * generator.standard_normal(mixtures.shape)])
names = [f"c{index}" for index in range(covariates.shape[1])]

print("| Covariates | Seconds | Times as long as without |\n|---|---|---|")
with running_qgis() as (run, folder):
    given = {"X_FIELD": "x", "Y_FIELD": "y", "CRS": "EPSG:3857", "FIELD": "value", "OUTPUT": f"{folder}/model.json"}
    seconds = {}
    for count in (0, own.shape[1], *MORE):
        with open(f"{folder}/{count}.csv", "w", newline="") as file:
            rows = np.column_stack([table["x"], table["y"], table["value"], covariates[:, :count]])
            csv.writer(file).writerows([["x", "y", "value", *names[:count]], *rows.tolist()])
        samples = {"INPUT": f"{folder}/{count}.csv", "COVARIATE_FIELDS": names[:count]}
        times = []
        for _ in range(RUNS):
            start = time.perf_counter()
            run("spvine:fit", {**given, **samples})
            times.append(time.perf_counter() - start)
        seconds[count] = statistics.median(times)
        print(f"| {count} | {seconds[count]:.1f} | {seconds[count] / seconds[0]:.1f} |", flush=True)
