"""One sample per site, from rows that may repeat or share a place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.sites import ABOVE, BELOW, MEASURED, Samples, Sites
from ..support.arrays import Array
from .classes import commonest
from .numbers import LARGEST_NUMBER
from .results import substituted


def merge_repeats(
    samples: Samples, keys: Array, geographic: bool, classes: Sequence[Sequence[str]]
) -> tuple[Samples, int, Array]:
    """One sample per site, how many rows only repeated another down to their `keys` (n,), and each row's sample (n,).

    The other rows at one site are averaged. Of `classes`, the commonest is taken.
    """
    if not len(samples):
        return samples, 0, np.empty(0, np.int64)
    places = _comparable_places(samples.sites, geographic)
    measured = samples.values
    if samples.sites.covariates is not None:
        measured = np.hstack([measured, samples.sites.covariates])

    # NaN differs from itself, so a number that no value can have stands in for it.
    rows = np.hstack([places, np.nan_to_num(measured, nan=2 * LARGEST_NUMBER), samples.sides, keys[:, None]])
    order = np.lexsort(rows.T[::-1])
    differs_from_previous = np.ones(rows.shape, bool)
    differs_from_previous[1:] = rows[order[1:]] != rows[order[:-1]]
    is_new_row = differs_from_previous.any(axis=1)
    is_new_place = np.asarray(differs_from_previous[:, : places.shape[1]].any(axis=1))
    kept = order[is_new_row]
    starts = np.flatnonzero(is_new_place[is_new_row])
    sample_of_row = np.empty(len(order), np.int64)
    sample_of_row[order] = np.cumsum(is_new_place) - 1

    means = _means_of_runs(measured[kept], starts)
    first_at_place = samples[kept[starts]]
    variables = samples.values.shape[1]
    covariates = None if samples.sites.covariates is None else means[:, variables:]
    sizes = np.diff(starts, append=len(kept))
    for column in (variables + index for index, labels in enumerate(classes) if labels):
        for place in np.flatnonzero(sizes > 1):
            means[place, column] = commonest(measured[kept[starts[place] : starts[place] + sizes[place]], column])
    sites = replace(first_at_place.sites, covariates=covariates)
    values, sides = means[:, :variables], None
    if samples.any_censored:
        values, sides = _merged_results(samples.values[kept], samples.sides[kept], starts)
    return Samples(sites, values, first_at_place.stations, sides), len(samples) - len(kept), sample_of_row


def _merged_results(values: Array, sides: Array, starts: Array) -> tuple[Array, Array]:
    """The value and side of each run of rows.

    If all are censored on one side, so is their mean. Otherwise it counts as measured: a non-detect enters it as half
    its limit, and a value above the range as that limit, unless the run's measurements lie further on that side.
    """
    mean_side = _means_of_runs(np.where(np.isnan(values), np.nan, sides), starts)
    all_censored = np.abs(mean_side) == 1
    measured = _means_of_runs(np.where(sides == MEASURED, values, np.nan), starts)
    beside = np.repeat(measured, np.diff(starts, append=len(values)), axis=0)
    stand_ins = np.select(
        [sides == BELOW, sides == ABOVE], [np.fmin(substituted(values, sides), beside), np.fmax(values, beside)], values
    )
    means = np.where(all_censored, _means_of_runs(values, starts), _means_of_runs(stand_ins, starts))
    return means, np.where(all_censored, mean_side, MEASURED).astype(np.int8)


def _comparable_places(sites: Sites, geographic: bool) -> Array:
    """Coordinates (n, 2 to 4) that are equal wherever the places are."""
    places = sites.coordinates() + 0.0  # Turns -0.0 into 0.0.
    if geographic:
        at_pole = np.abs(places[:, 1]) == 90
        longitudes = np.round(places[:, 0] % 360, 11)
        places[:, 0] = np.where(at_pole, 0, longitudes)
    return places


def _means_of_runs(rows: Array, starts: Array) -> Array:
    """The mean of the rows from each start to the next, leaving out NaN."""
    counts = np.add.reduceat(~np.isnan(rows), starts, dtype=int)
    sums = np.add.reduceat(np.nan_to_num(rows), starts)
    return sums / np.where(counts > 0, counts, np.nan)
