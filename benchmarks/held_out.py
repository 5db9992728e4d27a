"""Held-out predictions of a case by spvine and by gstat, for the benchmarks of accuracy.

A case is a table with x, y, value, fold and any covariates, and in 3D with z and perhaps hole. Rows in fold 0 are never
predicted; each other fold is predicted from all the rest. A predictor takes the training rows, the test rows and the
covariates' names, and gives the mean and then the quantiles at `LEVELS` (n, 100).
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from common import LEVELS, NormalScores, normal_quantiles, points, quantiles_of, run_r, scores_of, without_coincident

import spvine

REQUIRED = {"x", "y", "value", "fold"}
OPTIONAL = {"z", "hole", "reported"}


def is_case(file: Path) -> bool:
    try:
        columns = pandas.read_csv(file, nrows=0).columns
    except pandas.errors.EmptyDataError:
        return False
    return REQUIRED.issubset(columns)


def covariates_of(table: pandas.DataFrame) -> list[str]:
    return [name for name in table.columns if name not in REQUIRED | OPTIONAL]


def spvine_model(train: pandas.DataFrame, covariates: list[str], **settings: Any) -> Any:
    return spvine.fit(
        points(train),
        "value",
        covariate_fields=covariates,
        z_field="z" if "z" in train else "",
        station_field="hole" if "hole" in train else "",
        progress=False,
        **settings,
    )


def spvine_predictions(model: Any, test: pandas.DataFrame, threads: int = 0) -> np.ndarray:
    targets = points(test.drop(columns="value"))
    predicted = spvine.predict(model, targets, quantiles=LEVELS, threads=threads, progress=False)
    return np.column_stack([predicted["mean"], quantiles_of(predicted)])


def spvine_fold(train: pandas.DataFrame, test: pandas.DataFrame, covariates: list[str], threads: int = 0) -> np.ndarray:
    """spvine on its defaults."""
    return spvine_predictions(spvine_model(train, covariates), test, threads)


def gstat_fold(
    train: pandas.DataFrame, test: pandas.DataFrame, covariates: list[str], normal_scores: bool
) -> np.ndarray:
    """Kriging of the values or of their normal scores, with the covariates that are numbers as external drift."""
    numbers = train[covariates].select_dtypes("number").columns
    # R would alter names that it cannot use in a formula.
    drift = {name: f"drift{index}" for index, name in enumerate(numbers)}
    columns = [name for name in ("x", "y", "z", *drift) if name in train]
    train = without_coincident(train[[*columns, "value"]]).rename(columns=drift)
    test = test[columns].rename(columns=drift)
    code = f"kriged(value ~ {' + '.join(drift.values()) or 1}, train, test)"
    if not normal_scores:
        kriged = run_r(code, train=train, test=test)
        return np.column_stack([kriged["mean"], normal_quantiles(kriged)])
    transform = NormalScores(train.value)
    kriged = run_r(code, train=train.assign(value=transform.scores), test=test)
    return np.column_stack([transform.means(kriged), transform.quantiles(kriged)])


def held_out(
    predict: Callable[..., np.ndarray], table: pandas.DataFrame, covariates: list[str], **options: Any
) -> np.ndarray:
    """A predictor's CRPS, MAE, RMSE and 90% coverage over all the folds."""
    observed, predicted = [], []
    for fold in np.unique(table.fold[table.fold > 0]):
        train, test = table[table.fold != fold], table[table.fold == fold]
        observed.append(test.value)
        predicted.append(predict(train, test, covariates, **options))
    stacked = np.vstack(predicted)
    return scores_of(np.concatenate(observed), stacked[:, 0], stacked[:, 1:])
