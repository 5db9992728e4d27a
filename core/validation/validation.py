"""Cross-validation, with ordinary kriging on the same folds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..input.times import time_label
from ..methods.kriging import fit_kriging
from ..model.model import Model
from ..model.prediction import Prediction
from ..model.statistics import batch_size, for_each_variable
from ..support.arrays import Array
from ..support.work import Progress, slices
from .folds import Folds

COLUMNS = ("observed", "mean", "q05", "q50", "q95", "pit", "crps")
# A CRPS above this share of the margin's own is no skill.
NO_SKILL = 0.98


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
        """MAE scores the median; RMSE and BIAS (predicted minus observed) score the mean."""
        observed = self["observed"]
        slack = 1e-9 * np.ptp(observed)
        return {
            "CRPS": float(self["crps"].mean()),
            "MAE": float(np.abs(self["q50"] - observed).mean()),
            "RMSE": float(np.sqrt(np.mean((self["mean"] - observed) ** 2))),
            "BIAS": float(np.mean(self["mean"] - observed)),
            "COVERAGE_90": float(np.mean((self["q05"] - slack <= observed) & (observed <= self["q95"] + slack))),
        }


def held_out_predictions(model: Model, folds: Folds, progress: Progress) -> Iterator[tuple[Array, list[Prediction]]]:
    """Batches of rows, with each variable's distributions there as predicted without the rows' fold."""
    sites, groups = model.samples.sites, np.unique(folds.group)
    for index, group in enumerate(groups):
        step = progress.quiet().step(index, len(groups))
        step.report(0)
        trained = model.refit(np.flatnonzero(folds.group != group), folds.refit, step.part(0, 0.5))
        members = np.flatnonzero((folds.group == group) & folds.scored)
        tests = (
            [members]
            if folds.one_by_one
            else [members[folds.fold[members] == fold] for fold in np.unique(folds.fold[members])]
        )
        for done, test in enumerate(tests):
            given = trained if folds.one_by_one else trained.given(np.flatnonzero(folds.fold != folds.fold[test[0]]))
            for part in slices(len(test), batch_size(model)):
                step.part(0.5, 1).step(done, len(tests)).report(part.start / len(test))
                rows = test[part]
                predictions = given.predict_left_out(rows) if folds.one_by_one else given.predict(sites[rows])
                yield (
                    rows,
                    given.given_colocated(predictions, model.samples.values[rows]) if folds.colocated else predictions,
                )


def cross_validate(model: Model, folds: Folds, progress: Progress) -> list[HeldOut]:
    """Each variable's scores."""
    return score_predictions(model.samples.values, held_out_predictions(model, folds, progress), folds.seed)


def score_predictions(values: Array, batches: Iterator[tuple[Array, list[Prediction]]], seed: int) -> list[HeldOut]:
    """Score batches of predictions against the observed values (n, variables)."""
    tables = np.full((values.shape[1], len(COLUMNS), len(values)), np.nan)
    # At a point mass the PIT is drawn from the step, which keeps it uniform.
    shares = np.random.default_rng(seed).random(len(values))
    for rows, predictions in batches:
        for table, prediction, column in zip(tables, predictions, values.T):
            observed = np.nan_to_num(column[rows])
            below, up_to = prediction.probability_range(observed[None])
            pit = np.clip(below + shares[rows] * (up_to - below), 0, 1)
            scores = [
                column[rows],
                prediction.moments()[0],
                prediction.quantiles([0.05, 0.5, 0.95]),
                pit,
                prediction.crps(observed),
            ]
            table[:, rows] = np.where(np.isnan(column[rows]), np.nan, np.vstack(scores))
    return [HeldOut(table) for table in tables]


def kriging_scores(model: Model, folds: Folds, progress: Progress) -> list[HeldOut]:
    """Ordinary kriging's scores for each variable, with the same folds and the same refitting."""
    samples, results = model.samples, []
    for index, values in enumerate(samples.values.T):
        step, present = progress.step(index, samples.values.shape[1]), ~np.isnan(values)
        kriging = fit_kriging(samples.variable(index), model.source.geographic, model.settings.seed, step.part(0, 0.3))
        table = np.full((len(COLUMNS), len(samples)), np.nan)
        table[:, present] = cross_validate(kriging, folds[present], step.part(0.3, 1))[0].table
        results.append(HeldOut(table))
    return results


def margin_crps(observed: Array) -> float:
    """The leave-one-out CRPS of predicting the samples' overall distribution everywhere."""
    count = len(observed)
    return float(np.sum(np.sort(observed) * (2 * np.arange(count) - count + 1)) / (count * max(count - 1, 1)))


@dataclass(frozen=True, eq=False)
class Validation:
    """A model's `scores` per variable, and ordinary `kriging`'s if it was asked for."""

    model: Model
    folds: Folds
    held_out: list[HeldOut]
    kriging: list[HeldOut]

    def numbers(self) -> dict[str, float]:
        """The number outputs. Several variables are averaged, each in units of its standard deviation."""
        spreads = np.nanstd(self.model.samples.values, axis=0) if len(self.held_out) > 1 else np.ones(1)

        def pooled(scores: list[HeldOut], name: str) -> float:
            return float(
                np.mean(np.divide([each.metrics()[name] for each in scores], 1 if name == "COVERAGE_90" else spreads))
            )

        numbers = {name: pooled(self.held_out, name) for name in self.held_out[0].metrics()}
        return numbers | {
            f"KRIGING_{name}": pooled(self.kriging, name) for name in ("CRPS", "MAE", "RMSE") if self.kriging
        }

    def columns(self) -> dict[str, Any]:
        """The fields of the validation points."""
        source, time = self.model.source, self.model.samples.sites.time
        names = for_each_variable(source.variables, COLUMNS)
        columns: dict[str, Any] = dict(
            zip(names, np.concatenate([scores.table for scores in self.held_out])), fold=self.folds.fold + 1
        )
        if time is not None:
            columns["time"] = (
                [time_label(moment, True) for moment in time.tolist()] if source.dated else time.astype(float)
            )
        return columns

    def lacks_dependence(self, variable: int) -> bool:
        """Whether the neighbours add nothing to the overall distribution."""
        scores = self.held_out[variable]
        return self.folds.one_by_one and scores.metrics()["CRPS"] > NO_SKILL * margin_crps(scores["observed"])


def validate(model: Model, folds: Folds, progress: Progress, with_kriging: bool = True) -> Validation:
    """Cross-validate, and log the scores."""
    progress.info(folds.describe())
    scores = cross_validate(model, folds, progress.part(0, 0.6 if with_kriging else 1))
    validation = Validation(
        model, folds, scores, kriging_scores(model, folds, progress.part(0.6, 1)) if with_kriging else []
    )
    for index, name in enumerate(model.source.variables):
        for label, results in ((name, scores), (f"{name} by ordinary kriging", validation.kriging)):
            if results:
                progress.info(
                    f"{label}: " + ", ".join(f"{key} {value:.4g}" for key, value in results[index].metrics().items())
                )
        if validation.lacks_dependence(index):
            progress.warn(
                f"'{name}' shows no spatial dependence to speak of: the map is close to its overall distribution "
                "everywhere."
            )
    return validation
