"""The LimeSoDa benchmark of small soil surveys with sensor covariates: farms.py FOLDER

The folder has the cases in the format of cases.py, with their authors' folds and names such as FARM_PROPERTY.csv. Its
baselines.csv has a row per `case`, and the published RMSE of each tuned learner in a column such as `forest_rmse`.
"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas
from common import print_table
from held_out import covariates_of, held_out, spvine_fold

LEARNERS = {"forest": "Random forest", "catboost": "CatBoost", "linear": "Linear", "svr": "SVR"}


def score(file: Path) -> list[float]:
    """The numbers of samples and of covariates, the RMSE and the 90% coverage."""
    table = pandas.read_csv(file)
    covariates = covariates_of(table)
    _, _, rmse, coverage = held_out(spvine_fold, table, covariates, threads=1)
    return [len(table), len(covariates), rmse, coverage]


def main(folder: Path) -> None:
    published = pandas.read_csv(folder / "baselines.csv", index_col="case")[[f"{name}_rmse" for name in LEARNERS]]
    with ProcessPoolExecutor() as pool:
        scores = np.array(list(pool.map(score, [folder / f"{case}.csv" for case in published.index])))
    rows = [
        [case, f"{samples:.0f}", f"{covariates:.0f}", *(f"{each:.3g}" for each in (rmse, *theirs)), f"{coverage:.2f}"]
        for case, (samples, covariates, rmse, coverage), theirs in zip(published.index, scores, published.to_numpy())
    ]
    ratios = np.exp(np.log(scores[:, 2:3] / published.to_numpy()).mean(axis=0))
    rows.append(["spvine over each", "", "", "", *(f"{ratio:.3f}" for ratio in ratios), f"{scores[:, 3].mean():.2f}"])
    print_table(["RMSE", "Samples", "Covariates", "spvine", *LEARNERS.values(), "90% coverage"], rows)
    to_best = np.exp(np.log(scores[:, 2] / published.min(axis=1)).mean())
    print(f"Over the best learner of each case: {to_best:.3f}.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
