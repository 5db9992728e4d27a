"""Predictions of samples that were held out, and their metrics."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model.model import Model
from ..model.prediction import Prediction
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.work import Progress, slices
from .folds import Folds

COLUMNS = ("observed", "mean", "q05", "q50", "q95", "pit", "crps")
# Some rows of the samples, and each variable's distributions there.
Batch = tuple[Array, list[Prediction]]


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The held-out predictions of one variable: a `table` (len(COLUMNS), n), NaN for samples that were not scored."""

    table: Array

    def __getitem__(self, column: str) -> Array:
        """A column over the scored samples."""
        return self.table[COLUMNS.index(column), self.scored]

    @property
    def scored(self) -> Array:
        return ~np.isnan(self.table.sum(axis=0))

    def metrics(self) -> dict[str, float]:
        """MAE judges the median; RMSE and BIAS (predicted minus observed) judge the mean."""
        observed = self["observed"]
        slack = 1e-9 * np.ptp(observed)
        inside = (self["q05"] - slack <= observed) & (observed <= self["q95"] + slack)
        return {
            "CRPS": float(self["crps"].mean()),
            "MAE": float(np.abs(self["q50"] - observed).mean()),
            "RMSE": float(np.sqrt(np.mean((self["mean"] - observed) ** 2))),
            "BIAS": float(np.mean(self["mean"] - observed)),
            "COVERAGE_90": float(inside.mean()),
        }


def held_out_predictions(model: Model, folds: Folds, progress: Progress) -> Iterator[Batch]:
    """The scored samples, each predicted without its fold by a model that was refitted without its group."""
    groups = [(each, group) for each in folds.rounds for group in np.unique(each.group[each.scored])]
    for index, (each, group) in enumerate(groups):
        step = progress.quiet().step(index, len(groups))
        step.report(0)
        trained = model.refit(np.flatnonzero(each.group != group), folds.refit, step.part(0, 0.5))
        members = np.flatnonzero((each.group == group) & each.scored)
        predict = _one_by_one if each.one_by_one else _fold_by_fold
        for rows, predictions in predict(trained, each, members, step.part(0.5, 1)):
            if folds.colocated:
                predictions = trained.given_colocated(predictions, model.samples.values[rows])
            yield rows, predictions


def _one_by_one(model: Model, folds: Folds, rows: Array, progress: Progress) -> Iterator[Batch]:
    for part in slices(len(rows), batch_size(model)):
        progress.report(part.start / len(rows))
        yield rows[part], model.predict_left_out(rows[part])


def _fold_by_fold(model: Model, folds: Folds, rows: Array, progress: Progress) -> Iterator[Batch]:
    numbers = np.unique(folds.fold[rows])
    for done, number in enumerate(numbers):
        without_fold = model.given(np.flatnonzero(folds.fold != number))
        test = rows[folds.fold[rows] == number]
        for part in slices(len(test), batch_size(model)):
            progress.step(done, len(numbers)).report(part.start / len(test))
            yield test[part], without_fold.predict(model.samples.sites[test[part]])


def cross_validate(model: Model, folds: Folds, progress: Progress) -> list[HeldOut]:
    """Each variable's held-out predictions."""
    return score_predictions(model.samples.values, held_out_predictions(model, folds, progress), folds.seed)


def score_predictions(values: Array, batches: Iterator[Batch], seed: int) -> list[HeldOut]:
    """Compare batches of predictions with the observed values (n, variables)."""
    tables = np.full((values.shape[1], len(COLUMNS), len(values)), np.nan)
    # At a point mass the PIT is drawn from the step, which keeps it uniform.
    shares = np.random.default_rng(seed).random(len(values))
    for rows, predictions in batches:
        for table, prediction, observed in zip(tables, predictions, values[rows].T):
            missing = np.isnan(observed)
            observed = np.nan_to_num(observed)
            below, up_to = prediction.probability_range(observed[None])
            pit = np.clip(below + shares[rows] * (up_to - below), 0, 1)
            mean, _ = prediction.moments()
            columns = [observed, mean, prediction.quantiles([0.05, 0.5, 0.95]), pit, prediction.crps(observed)]
            table[:, rows] = np.where(missing, np.nan, np.vstack(columns))
    return [HeldOut(table) for table in tables]
