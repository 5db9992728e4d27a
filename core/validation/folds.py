"""Which samples are held out together. Folds follow from positions and the seed, never from values."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.gaps import plan_gaps
from ..geometry.hull import places_in_hull, places_within
from ..geometry.polygons import Polygons
from ..model.model import Model
from ..model.settings import SCHEMES, require_choice
from ..support.advice import advice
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
    `colocated`, a sample's other variables inform each one.

    `as_mapped` predicts some samples in further rounds, its `gap_rounds`, whose folds are blocks. Its
    `weights` (n,) make the metrics stand for the area, where other schemes count each sample the same.
    """

    scheme: str
    fold: Array
    group: Array
    scored: Array
    refit: bool
    seed: int
    colocated: bool = False
    one_by_one: bool = False
    gap_rounds: tuple[Folds, ...] = ()
    weights: Array | None = None

    def __getitem__(self, rows: Array) -> Folds:
        gap_rounds = tuple(each[rows] for each in self.gap_rounds)
        weights = None if self.weights is None else self.weights[rows]
        fold, group, scored = self.fold[rows], self.group[rows], self.scored[rows]
        return replace(self, fold=fold, group=group, scored=scored, gap_rounds=gap_rounds, weights=weights)

    @property
    def rounds(self) -> tuple[Folds, ...]:
        return (self, *self.gap_rounds)

    @property
    def is_leave_one_out(self) -> bool:
        return self.one_by_one and not self.gap_rounds

    def numbers(self) -> Array:
        """The number (n,) of the fold in which each sample is predicted, counted from 1 through all the rounds."""
        numbers = self.fold
        for each in self.gap_rounds:
            numbers = np.where(each.scored, each.fold + numbers.max() + 1, numbers)
        return np.unique(numbers, return_inverse=True)[1] + 1

    def describe(self) -> str:
        """What is and what is not refitted, in plain words."""
        folds, groups = self.numbers().max(), sum(len(np.unique(each.group)) for each in self.rounds)
        per = "for each fold" if folds <= groups else f"for each of {groups} groups of folds"
        scored = sum(int(each.scored.sum()) for each in self.rounds)
        text = f"Scheme {self.scheme}, {folds:,} folds. "
        if self.gap_rounds:
            in_gaps = 1 - self.scored.sum() / scored
            text += f"To be as far from the others as the map's places are, {in_gaps:.0%} of the samples lie in gaps. "
        if self.weights is not None:
            text += "Each sample counts for the part of the map that is nearest to it. "
        text += "A held-out sample is never a neighbour in its own prediction. "
        if self.colocated:
            text += "Its other variables are known, and inform it. "
        if self.refit:
            text += f"Every parameter is refitted {per}, without the held-out samples."
        else:
            cure = advice("REFIT refits it too", "'Cross-validate' can refit it too")
            text += (
                f"The margin, trend and covariate effects are refitted {per}, without the held-out samples. The "
                "dependence (correlation, anisotropy, families, weights, any transform) is not refitted, so the "
                f"scores are a little optimistic; {cure}."
            )
        return text if scored == len(self.fold) else f"{text} A random {scored:,} of the samples are scored."


def make_folds(
    model: Model, scheme: str, count: int, refit: bool, seed: int, colocated: bool = False, targets: Array | None = None
) -> Folds:
    """The folds of a scheme. `count` is the number of folds for `kfold` and `spatial_blocks`.

    `targets` (t, 2), in the model's CRS, are the places of the map for `as_mapped`; by default, the samples' hull.
    """
    require_choice("SCHEME", scheme, SCHEMES)
    require(
        model.uses_colocated or not colocated,
        "COLOCATED needs a model from 'Fit several variables' with TRANSFORM=mixture.",
    )
    require(seed >= 0, "SEED cannot be negative.")
    require(
        targets is None or scheme == "as_mapped",
        "TARGETS and MASK have a meaning only for SCHEME=as_mapped. Choose it.",
    )
    if scheme == "as_mapped":
        return _as_mapped(model, make_folds(model, "leave_one_out", 0, refit, seed, colocated), targets, quick=False)
    samples, generator = model.samples, np.random.default_rng(seed)
    if scheme == "leave_one_out":
        fold: Array = np.arange(len(samples))
    elif scheme == "by_station":
        stations = samples.stations
        require(
            stations is not None and len(np.unique(stations)) > 2,
            "SCHEME=by_station needs a model of three or more stations or drill holes. Give STATION_FIELD in "
            "'Fit spatial vine', or choose another SCHEME.",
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
        "A fold leaves fewer than 5 samples to predict from. " + advice("Use more FOLDS.", "More stations are needed."),
    )
    return Folds(scheme, fold, group, np.ones(len(samples), bool), refit, seed, colocated, scheme == "leave_one_out")


def map_places(points: Array | None, mask: Polygons | None) -> Array | None:
    """The targets (t, 2) that points and a mask stand for; with both, the points inside the mask."""
    if mask is None:
        return points
    require(len(mask.edges), "MASK holds no polygon.")
    return places_within(mask.extent, mask.contains) if points is None else points[mask.contains(points)]


def _as_mapped(model: Model, alone: Folds, targets: Array | None, quick: bool) -> Folds:
    """The folds that leave each sample as far from the others as targets are, given those that leave it out `alone`."""
    space = model.fields[0].space
    places = space.horizontal(model.samples.sites.xy)
    if targets is None:
        mapped = places_in_hull(places)
    else:
        mapped = space.horizontal(targets[np.isfinite(targets).all(axis=1)])
        require(len(mapped), "There is no place to map: TARGETS has no point, or MASK no area, that can be used.")
    gaps = plan_gaps(places, model.samples.stations, mapped, alone.seed, quick)
    alone = replace(alone, scheme="as_mapped", weights=gaps.weight)
    if gaps.one_by_one and gaps.round.max() == 0:
        return alone
    rounds = []
    for number, group in enumerate(gaps.group):
        rounds.append(replace(alone, fold=group, group=group, scored=gaps.round == number, one_by_one=False))
    first = replace(alone, scored=rounds[0].scored) if gaps.one_by_one else rounds[0]
    return replace(first, gap_rounds=tuple(each for each in rounds[1:] if each.scored.any()))


def quick_map_folds(model: Model, targets: Array | None) -> Folds:
    """`as_mapped`, scored on a subset if the samples are many."""
    return _as_mapped(model, quick_folds(model), targets, quick=True)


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
