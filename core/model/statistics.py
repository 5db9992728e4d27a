"""The statistics that outputs hold, and their band and field names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.sites import Sites
from ..margins.censoring import unmeasured_thresholds
from ..support.arrays import Array
from ..support.errors import InputError
from ..support.number_lists import parse_list
from ..support.work import Progress, slices
from .field import Field
from .model import Model
from .prediction import Prediction

DEFAULT_QUANTILES = (0.05, 0.5, 0.95)
# A batch's kriging systems have about this many entries at most.
MATRIX_ENTRIES = 4_000_000
USUAL_BATCH, SHARING_BATCH = 4096, 16_384


def batch_size(model: Model) -> int:
    """Locations per batch: as many as memory allows, since short steps leave threads waiting for each other."""
    return min(map(_batch_size, model.fields)) // len(model.fields)


def _batch_size(field: Field) -> int:
    systems = MATRIX_ENTRIES // (field.neighbourhood.count + 1) ** 2
    # On a plane, locations share the systems of about as many anchors as there are samples.
    is_plane = field.space.height_scale is None and field.space.time_scale is None
    if field.neighbourhood.blended and is_plane and len(field.samples) <= systems:
        return SHARING_BATCH
    return min(USUAL_BATCH, systems)


def number_label(value: float) -> str:
    """A number as part of a name: 0.8 gives 0_8, and -2 gives m2."""
    # numpy 1.20 would leave a point behind a number that it had rounded itself.
    rounded = float(f"{value:.12g}")
    # Adding 0 turns -0 into 0.
    digits = np.format_float_positional(rounded + 0.0, trim="-")
    return digits.replace(".", "_").replace("-", "m")


def _quantile_name(level: float) -> str:
    """0.05 gives q05, and 0.975 gives q97_5."""
    percent = 100 * level
    prefix = "q0" if round(percent, 9) < 10 else "q"
    return prefix + number_label(percent)


def for_each_variable(variables: Sequence[str], names: Sequence[str]) -> list[str]:
    """The names, variable by variable, each starting with its variable's if there are several."""
    return list(names) if len(variables) == 1 else [f"{variable}_{name}" for variable in variables for name in names]


@dataclass(frozen=True)
class Statistics:
    """The mean and sd, then these quantiles, then the probabilities of exceeding these thresholds."""

    quantiles: tuple[float, ...] = DEFAULT_QUANTILES
    thresholds: tuple[float, ...] = ()

    @staticmethod
    def of(quantiles: str | Sequence[float], thresholds: str | Sequence[float] = ()) -> Statistics:
        """From lists of numbers, or their text as users type it."""
        levels = parse_list(quantiles, "QUANTILES")
        outside = [f"{level:g}" for level in levels if not 0 < level < 1]
        if outside:
            raise InputError(
                f"QUANTILES must lie between 0 and 1, as in 0.05,0.5,0.95. These do not: {', '.join(outside)}."
            )
        return Statistics(levels, parse_list(thresholds, "THRESHOLDS"))

    def names(self) -> list[str]:
        """The name of each statistic."""
        quantiles = [_quantile_name(level) for level in self.quantiles]
        return ["mean", "sd", *quantiles, *(f"p_gt_{number_label(threshold)}" for threshold in self.thresholds)]

    def of_prediction(self, prediction: Prediction) -> Array:
        """The statistics (s, m) of predictive distributions."""
        rows = [np.array(prediction.moments())]
        if self.quantiles:
            rows.append(prediction.quantiles(self.quantiles))
        if self.thresholds:
            rows.append(prediction.exceedance(self.thresholds))
        return np.concatenate(rows)

    def of_draws(self, draws: Array) -> Array:
        """The statistics (s, ...) over realisations (r, ...)."""
        draws = draws.astype(float)
        sd = draws.std(axis=0, ddof=1 if len(draws) > 1 else 0)
        exceedances = [np.where(np.isnan(sd), np.nan, (draws > limit).mean(axis=0)) for limit in self.thresholds]
        return np.array([draws.mean(axis=0), sd, *np.quantile(draws, self.quantiles, axis=0), *exceedances])


def warn_of_thresholds(model: Model, thresholds: Sequence[float], progress: Progress) -> None:
    """Point out thresholds whose probabilities rest on an assumption, because nothing could be measured there."""
    for index, name in enumerate(model.source.variables):
        for threshold, limit in unmeasured_thresholds(model.samples.variable(index), thresholds):
            where = "below the lowest detection limit" if threshold < limit else "above the measuring range"
            progress.warn(
                f"The threshold {threshold:g} lies {where} of '{name}', {limit:g}. The probability of exceeding it "
                "rests on the assumed shape of the distribution there, not on measurements."
            )


def warn_of_negative_results(model: Model, progress: Progress) -> None:
    """For results below 0. Unless the user or a sample allowed those, the fit has let go of an assumed bound."""
    if model.source.covariates and model.settings.lower_bound is None and np.nanmin(model.samples.values) >= 0:
        progress.warn(
            "Some results fall below 0, though no sample does: the values follow their covariates in a straight line "
            "beyond the sampled range. If that is impossible, use 'Fit spatial vine' with a LOWER_BOUND of 0."
        )


def statistics_at(model: Model, statistics: Statistics, sites: Sites, measured: Array | None = None) -> Array:
    """The statistics (variables * s, m) at the sites; NaN where a site lacks a coordinate or a covariate.

    `measured` (m, v) holds any variables known there, which inform the others.
    """
    table = np.full((len(model.source.variables) * len(statistics.names()), len(sites)), np.nan)
    complete = np.flatnonzero(sites.complete())
    for part in slices(len(complete), batch_size(model)):
        rows = complete[part]
        predictions = model.predict(sites[rows])
        if measured is not None:
            predictions = model.given_colocated(predictions, measured[rows])
        table[:, rows] = np.concatenate([statistics.of_prediction(prediction) for prediction in predictions])
    return table
