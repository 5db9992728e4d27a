"""Held-out accuracy on defaults beside gstat, run live, on a folder of your own cases: cases.py FOLDER

Each CSV file with the columns x, y, value and fold is a case; other files are skipped. Rows in fold 0 are never
predicted, and each other fold is predicted from all the rest. Coordinates are planar. The columns z and hole are
optional, and any other is a covariate. Rows with an empty cell are dropped.

spvine gets every covariate as it is. gstat gets those that are numbers, as external drift, and its variogram is
isotropic, also in 3D.
"""

import argparse
import os

# Each core runs a case of its own, so linear algebra gets no further threads.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas
from common import geometric_means, print_table
from held_out import covariates_of, gstat_fold, held_out, is_case, spvine_fold

import spvine

HEADER = [
    "Case",
    "CRPS to kriging",
    "CRPS to normal-score kriging",
    "RMSE to kriging",
    "RMSE to normal-score kriging",
    "90% coverage",
    "Kriging's coverage",
    "Normal-score kriging's coverage",
]


def compare(file: Path) -> list[float]:
    """A case's figures, in the order of `HEADER`."""
    table = pandas.read_csv(file).dropna()
    covariates = covariates_of(table)
    own = held_out(spvine_fold, table, covariates, threads=1)
    kriging = held_out(gstat_fold, table, covariates, normal_scores=False)
    normal = held_out(gstat_fold, table, covariates, normal_scores=True)
    crps, _mae, rmse, coverage = np.column_stack([own, kriging, normal])
    return [*(crps[0] / crps[1:]), *(rmse[0] / rmse[1:]), *coverage]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    files = [file for file in sorted(folder.glob("*.csv")) if is_case(file)]
    if not files:
        parser.error(f"{folder} has no CSV file with the columns x, y, value and fold.")

    with ProcessPoolExecutor() as pool:
        running = {file.stem: pool.submit(compare, file) for file in files}
    rows = {}
    for name, future in running.items():
        try:
            rows[name] = future.result()
        except (spvine.InputError, RuntimeError) as error:
            print(f"{name} is left out, because spvine or gstat refused it: {error}")
    if not rows:
        raise SystemExit("No case could be scored.")
    rows[f"Geometric mean of {len(rows)}"] = geometric_means(list(rows.values()))
    print_table(HEADER, [[name, *(f"{cell:.3f}" for cell in row)] for name, row in rows.items()])


if __name__ == "__main__":
    main()
