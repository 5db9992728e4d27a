"""Which samples are held out together. Folds follow from positions and the seed, never from values."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..model.model import Model
from ..model.settings import SCHEMES, require_choice
from ..support.arrays import Array
from ..support.errors import require

GROUPS = 10
# Refitting everything for every fold is affordable up to this product of folds and samples.
MOST_REFIT_WORK = 40_000
MOST_QUICKLY_SCORED = 5_000


@dataclass(frozen=True, eq=False)
class Folds:
    """Each sample's `fold` (n,), which never conditions it, and its `group` (n,) of folds, which has no part in the
    margin that predicts it, nor with `refit` in any other parameter. Only `scored` (n,) samples are predicted. With
    `colocated`, a sample's other variables inform each one."""

    scheme: str
    fold: Array
    group: Array
    scored: Array
    refit: bool
    seed: int
    colocated: bool = False

    def __getitem__(self, rows: Array) -> Folds:
        return replace(self, fold=self.fold[rows], group=self.group[rows], scored=self.scored[rows])

    @property
    def one_by_one(self) -> bool:
        return self.scheme == "leave_one_out"

    def describe(self) -> str:
        """What is and what is not refitted, in plain words."""
        folds, groups = len(np.unique(self.fold)), len(np.unique(self.group))
        per = "for each fold" if folds == groups else f"for each of {groups} groups of folds"
        text = f"Scheme {self.scheme}, {folds:,} folds. A held-out sample is never a neighbour in its own prediction. "
        if self.colocated:
            text += "Its other variables are known, and inform it. "
        if self.refit:
            text += f"Every parameter is refitted {per}, without the held-out samples."
        else:
            text += (
                f"The margin, trend and covariate effects are refitted {per}, without the held-out samples. The "
                "dependence (correlation, anisotropy, families, weights, any transform) is not refitted, so the "
                "scores are a little optimistic; REFIT refits it too."
            )
        return text if self.scored.all() else f"{text} A random {self.scored.sum():,} of the samples are scored."


def make_folds(model: Model, scheme: str, count: int, refit: bool, seed: int, colocated: bool = False) -> Folds:
    """The folds of a scheme. `count` is the number of folds for `kfold` and `spatial_blocks`."""
    require_choice("SCHEME", scheme, SCHEMES)
    require(
        model.uses_colocated or not colocated, "COLOCATED needs a model of several variables with TRANSFORM=mixture."
    )
    require(seed >= 0, "SEED cannot be negative.")
    samples, generator = model.samples, np.random.default_rng(seed)
    if scheme == "leave_one_out":
        fold: Array = np.arange(len(samples))
    elif scheme == "by_station":
        stations = samples.stations
        require(
            stations is not None and len(np.unique(stations)) > 2,
            "SCHEME=by_station needs a model of three or more stations or drill holes. Fit with STATION_FIELD, or "
            "choose another SCHEME.",
        )
        fold = np.unique(np.asarray(stations), return_inverse=True)[1]
    else:
        require(2 <= count <= len(samples), f"FOLDS must be between 2 and the number of samples, {len(samples):,}.")
        points = model.fields[0].space.horizontal(samples.sites.xy)
        fold = generator.permutation(len(samples)) % count if scheme == "kfold" else _blocks(points, count, generator)
    folds = int(fold.max()) + 1
    own_groups = folds <= 2 * GROUPS or (refit and folds * len(samples) <= MOST_REFIT_WORK)
    group = fold if own_groups else (generator.permutation(folds) % GROUPS)[fold]
    require(
        len(samples) - np.bincount(group).max() >= 5,
        "A fold leaves fewer than 5 samples to predict from. Use more FOLDS.",
    )
    return Folds(scheme, fold, group, np.ones(len(samples), bool), refit, seed, colocated)


def quick_folds(model: Model) -> Folds:
    """Leave-one-out, scored on a subset if the samples are many: the check that ends every fit."""
    folds = make_folds(model, "leave_one_out", 0, False, model.settings.seed)
    return replace(folds, scored=np.random.default_rng(folds.seed).permutation(len(folds.fold)) < MOST_QUICKLY_SCORED)


def _blocks(points: Array, count: int, generator: np.random.Generator) -> Array:
    """Compact blocks (n,), by k-means on the positions."""
    places = np.unique(points, axis=0)
    require(count <= len(places), f"FOLDS must be at most the number of distinct places, {len(places):,}.")
    centres = places[generator.choice(len(places), count, replace=False)]
    for _ in range(25):
        block = cKDTree(centres).query(places)[1]
        sizes = np.bincount(block, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(block, axis, count) for axis in places.T])
        centres = np.where(sizes, sums / np.maximum(sizes, 1), centres)
    return np.unique(cKDTree(centres).query(points)[1], return_inverse=True)[1]
