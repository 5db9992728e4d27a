"""What a network would have shown if nothing had changed.

When stations come and go, so does what a map knows. A well that is added in clean ground rules out what the earlier
maps had to allow for, and the plume seems to shrink. A permutation shows how much: each station keeps its dates and its
values, but the values are dealt to the dates at random.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..geometry.sites import MEASURED, Samples
from ..model.model import Model
from ..support.arrays import Array

# With fewer series than this that have a second value, a permutation changes next to nothing.
LEAST_SERIES = 3


def series_of(samples: Samples) -> Array:
    """The number (n,) of each sample's series: its station, at its height."""
    sites = samples.sites
    place = sites.xy if samples.stations is None else samples.stations
    keys = np.column_stack([place, np.zeros(len(sites)) if sites.height is None else sites.height])
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()


def is_revisited(samples: Samples) -> bool:
    """Whether enough places were sampled again to tell a change in the values from one in the network."""
    return bool(np.sum(np.bincount(series_of(samples)) > 1) >= LEAST_SERIES)


def steady_models(model: Model, pairs: int, seed: int) -> Iterator[Model]:
    """The model on permuted samples. The second of each pair runs backwards, which cancels the first's chance trend."""
    for pair in range(pairs):
        for backwards in (False, True):
            fields = [replace(each, samples=permuted(each.samples, [seed, pair], backwards)) for each in model.fields]
            yield replace(model, fields=tuple(fields))  # type: ignore[type-var]


def permuted(samples: Samples, seed: list[int], backwards: bool) -> Samples:
    """The samples, with the values (n,) of each series in a random order, or in the reverse of that."""
    series = series_of(samples)
    lots = np.random.default_rng(seed).random(len(samples))
    source = np.empty(len(samples), np.int64)
    source[np.lexsort([np.asarray(samples.sites.time), series])] = np.lexsort([-lots if backwards else lots, series])
    # Detection limits improve over the years, and that belongs to the network too.
    keeps_limit = (samples.sides != MEASURED) & (samples.sides == samples.sides[source])
    return replace(samples[np.where(keeps_limit, np.arange(len(samples)), source)], sites=samples.sites)
