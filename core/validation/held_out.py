"""Predictions of samples that were held out, and their metrics."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.crowding import AreaRanks
from ..geometry.sites import MEASURED, Samples
from ..model.model import Model
from ..model.prediction import CRPS_LEVELS, Prediction, crps_of_quantiles, known_errors
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.work import Progress, slices
from .folds import Folds

COLUMNS = ("observed", "mean", "q05", "q50", "q95", "pit", "crps")
# One more row holds the CRPS of the values' ranks in the area. That is the mean of Brier's score over all limits.
ROWS = (*COLUMNS, "brier")
# Some rows of the samples, and each variable's distributions there.
Batch = tuple[Array, list[Prediction]]


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The held-out predictions of one variable: a `table` (len(ROWS), n), NaN for samples that were not scored.

    Where `sides` (n,) marks a sample as censored, the observed value is its limit. The metrics give the samples any
    `weights` (n,).
    """

    table: Array
    sides: Array
    weights: Array | None = None

    def __getitem__(self, column: str) -> Array:
        """A column over the scored samples."""
        return self.table[ROWS.index(column), self.scored]

    @property
    def scored(self) -> Array:
        return ~np.isnan(self.table.sum(axis=0))

    @property
    def scored_weights(self) -> Array:
        return np.ones(self.scored.sum()) if self.weights is None else self.weights[self.scored]

    def mean(self, of_scored: Array) -> float:
        """The weighted mean over the scored samples."""
        return float(np.average(of_scored, weights=self.scored_weights))

    def errors(self, predicted: Array | float) -> Array:
        """Predicted minus observed, as far as that is known, over the scored samples."""
        return known_errors(np.asarray(predicted), self["observed"], self.sides[self.scored])

    def metrics(self) -> dict[str, float]:
        """MAE judges the median; RMSE and BIAS (predicted minus observed) judge the mean."""
        observed = self["observed"]
        slack = 1e-9 * np.ptp(observed)
        inside = (self["q05"] - slack <= observed) & (observed <= self["q95"] + slack)
        # A censored sample's PIT is drawn from what its limit allows.
        inside = np.where(self.sides[self.scored] == MEASURED, inside, np.abs(self["pit"] - 0.5) <= 0.45)
        return {
            "CRPS": self.mean(self["crps"]),
            "MAE": self.mean(np.abs(self.errors(self["q50"]))),
            "RMSE": self.mean(self.errors(self["mean"]) ** 2) ** 0.5,
            "BIAS": self.mean(self.errors(self["mean"])),
            "COVERAGE_90": self.mean(inside),
        }

    def relative_metrics(self) -> dict[str, float]:
        """The median's correlation with the measured values, and its mean absolute error as a share of each but 0."""
        measured = self.sides[self.scored] == MEASURED
        observed, median = self["observed"][measured], self["q50"][measured]
        varies = len(observed) > 1 and np.ptp(observed) > 0 and np.ptp(median) > 0
        shares = np.abs(median[observed != 0] / observed[observed != 0] - 1)
        return {
            "CORRELATION": float(np.corrcoef(observed, median)[0, 1]) if varies else np.nan,
            "MAPE": float(shares.mean()) if len(shares) else np.nan,
        }


def held_out_predictions(model: Model, folds: Folds, progress: Progress, first_round: int = 0) -> Iterator[Batch]:
    """The scored samples, each predicted without its fold by a model that was refitted without its group."""
    groups = [(each, group) for each in folds.rounds[first_round:] for group in np.unique(each.group[each.scored])]
    for index, (each, group) in enumerate(groups):
        step = progress.quiet().step(index, len(groups))
        step.report(0)
        trained = model.refit(np.flatnonzero(each.group != group), folds.refit, step.part(0, 0.5))
        members = np.flatnonzero((each.group == group) & each.scored)
        predict = _one_by_one if each.one_by_one else _fold_by_fold
        for rows, predictions in predict(trained, each, members, step.part(0.5, 1)):
            if folds.colocated:
                predictions = trained.given_colocated(predictions, model.samples[rows].exact_values())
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
    return score_predictions(model.samples, held_out_predictions(model, folds, progress), folds)


def score_predictions(samples: Samples, batches: Iterator[Batch], folds: Folds) -> list[HeldOut]:
    """Compare batches of predictions with samples that have values (n, variables). Of two, the later counts."""
    tables = np.full((samples.values.shape[1], len(ROWS), len(samples)), np.nan)
    # At a point mass or a limit the PIT is drawn from its range, which keeps it uniform.
    shares = np.random.default_rng(folds.seed).random(len(samples))
    weights = np.ones(len(samples)) if folds.weights is None else folds.weights
    ranks = [AreaRanks.of(values, weights) for values in samples.values.T]
    for rows, predictions in batches:
        for table, prediction, rank_of, observed, sides in zip(
            tables, predictions, ranks, samples.values[rows].T, samples.sides[rows].T
        ):
            missing = np.isnan(observed)
            observed = np.nan_to_num(observed)
            below, up_to = prediction.probability_range(observed[None], sides)
            pit = np.clip(below + shares[rows] * (up_to - below), 0, 1)
            mean, _ = prediction.moments()
            quantiles = prediction.quantiles(CRPS_LEVELS)
            crps = crps_of_quantiles(quantiles, observed, sides)
            brier = crps_of_quantiles(rank_of(quantiles), rank_of(observed), sides)
            columns = [observed, mean, prediction.quantiles([0.05, 0.5, 0.95]), pit, crps, brier]
            table[:, rows] = np.where(missing, np.nan, np.vstack(columns))
    return [HeldOut(table, sides, folds.weights) for table, sides in zip(tables, samples.sides.T)]
