"""Samples that deserve a second look: those far from what their neighbours predict, and those on which much of the
map's mean rests. They may be slips of the pen or real peaks, so they are named and never dropped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri

from ..geometry.hull import places_in_hull
from ..geometry.sites import ABOVE, BELOW, MEASURED, Sites
from ..input.origins import Origins
from ..model.model import Model
from ..model.prediction import known_errors
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.text import number_text
from ..support.work import Progress, slices
from .held_out import HeldOut, score_predictions
from .validation import Validation

# A sample is named from this many standard deviations off its prediction, or from this share of the map's mean.
FAR = 5.0
LARGE_SHARE = 0.25
# A share costs a refit, so it is measured only for a few samples that hold this much of a plain average.
LEAST_ROUGH_SHARE = 0.1
MOST_REFITS = 3
MOST_NAMED = 5
MOST_ROWS_SHOWN = 3
MAP_PLACES = 400


@dataclass(frozen=True)
class Suspect:
    """One sample's `value` of one `variable`, which is a limit if its `side` says so.

    `interval` is the 90% one that its neighbours give, and `is_far` says that the value is far outside it.
    `share` is the part of the map's mean that rests on the sample, or NaN if that was not measured.
    """

    variable: str
    rows: tuple[int, ...]
    station: str
    value: float
    side: int
    interval: tuple[float, float]
    is_far: bool
    share: float

    @property
    def rows_text(self) -> str:
        shown = ", ".join(map(str, self.rows[:MOST_ROWS_SHOWN]))
        others = len(self.rows) - MOST_ROWS_SHOWN
        return f"{shown} and {others:,} more" if others > 0 else shown

    @property
    def value_text(self) -> str:
        return {BELOW: "<", MEASURED: "", ABOVE: ">"}[self.side] + number_text(self.value)

    @property
    def interval_text(self) -> str:
        return " to ".join(map(number_text, self.interval))

    @property
    def reason(self) -> str:
        """Why the sample is named, as a clause."""
        reasons = []
        if self.is_far:
            reasons.append(f"it is far {'above' if self.value > self.interval[0] else 'below'} its neighbours")
        if self.share >= LEAST_ROUGH_SHARE:
            reasons.append(f"about {self.share:.0%} of the map's mean rests on it")
        return ", and ".join(reasons)

    def describe(self) -> str:
        """The log's warning."""
        rows = f"{'row' if len(self.rows) == 1 else 'rows'} {self.rows_text}"
        station = f" (station {self.station})" if self.station else ""
        return (
            f"Please check '{self.variable}' = {self.value_text} in {rows}{station}: {self.reason}. The neighbours "
            f"predict {self.interval_text}. The value is kept, since it may be real."
        )


def find_suspects(alone: Validation, origins: Origins, targets: Array | None, progress: Progress) -> list[Suspect]:
    """Find each variable's suspect samples, and warn of each. `report.suspects.add_suspects` takes the result.

    Call it after `validate_fit`, with the first of its results, the same `targets` (t, 2), and the `origins` of the
    `CleanSamples` that were fitted. The report has a section for these warnings, so `progress` need not keep them.
    """
    model, samples = alone.model, alone.model.samples
    shares = _shares_of_mean(model, targets, progress.part(0, 0.7))
    has_share = (shares >= LARGE_SHARE).any(axis=1)
    held_outs = _also_scoring(alone, has_share | _is_extreme(samples.values), progress.part(0.7, 1))
    is_misplaced = _is_misplaced(model)
    suspects = []
    for index, (name, held_out) in enumerate(zip(model.source.variables, held_outs)):
        scored = np.flatnonzero(held_out.scored)
        distance, share = _distances(held_out), shares[scored, index]
        is_far, is_heavy = (distance >= FAR) & ~is_misplaced[scored], share >= LARGE_SHARE
        named = sorted(np.flatnonzero(is_far | is_heavy), key=lambda at: (not is_heavy[at], -distance[at]))
        for at in named[:MOST_NAMED]:
            sample = int(scored[at])
            suspect = Suspect(
                variable=name,
                rows=tuple(origins.rows(sample)),
                station=origins.station(sample),
                value=float(samples.values[sample, index]),
                side=int(samples.sides[sample, index]),
                interval=(float(held_out["q05"][at]), float(held_out["q95"][at])),
                is_far=bool(is_far[at]),
                share=float(share[at]),
            )
            progress.warn(suspect.describe())
            suspects.append(suspect)
        if len(named) > MOST_NAMED:
            progress.info(f"Another {len(named) - MOST_NAMED:,} values of '{name}' are far from their neighbours.")
    return suspects


def _is_misplaced(model: Model) -> Array:
    """Which samples (n,) fall into another domain when they are left out, and so rightly differ from the prediction."""
    sites = model.samples.sites
    if sites.domain is None:
        return np.zeros(len(sites), bool)
    return np.asarray(model.in_domains(sites, np.arange(len(sites))).domain != sites.domain)


def _is_extreme(values: Array) -> Array:
    """Which samples (n,) have one of the few lowest or highest values (n, v) of a variable."""
    is_extreme = np.zeros(len(values), bool)
    for column in values.T:
        # Missing values sort last, either way.
        is_extreme[np.argsort(column)[:MOST_NAMED]] = True
        is_extreme[np.argsort(-column)[:MOST_NAMED]] = True
    return is_extreme


def _also_scoring(alone: Validation, wanted: Array, progress: Progress) -> Sequence[HeldOut]:
    """The held-out predictions, with those of the `wanted` (n,) samples that a large survey's validation passed by."""
    is_added = wanted & ~alone.folds.scored
    if not is_added.any():
        return alone.held_out
    trained = alone.model.refit(np.flatnonzero(~is_added), False, progress.quiet())
    rows = np.flatnonzero(is_added)
    added = score_predictions(alone.model.samples, iter([(rows, trained.predict_left_out(rows))]), alone.folds)
    return [replace(old, table=np.where(is_added, new.table, old.table)) for old, new in zip(alone.held_out, added)]


def _distances(held_out: HeldOut) -> Array:
    """How far each scored sample lies from its predicted median, in standard deviations of that side of its interval.

    The PIT cannot tell: it is 0 or 1 as soon as a value passes the margin's last knot, by however little.
    """
    table = np.array([held_out[column] for column in ("observed", "q05", "q50", "q95")])
    values = table[0]
    if (values > 0).any() and np.mean(values < 0) < 0.05:
        # Amounts err by factors, and only in logarithms is one that is much too small far off. The arcsinh is a
        # logarithm that lets zeros and stray negative values pass.
        table[1:] = np.maximum(table[1:], 0)
        table = np.arcsinh(table / values[values > 0].min())
    observed, low, median, high = table
    errors = known_errors(median, observed, held_out.sides[held_out.scored])
    widths = np.where(errors > 0, median - low, high - median)
    # Among ties an interval can shrink to nothing, so none counts as narrower than the usual one, or the usual error.
    least_width = max(np.mean(high - low) / 2, np.abs(errors).mean(), 1e-300)
    return np.asarray(ndtri(0.95) * np.abs(errors) / np.maximum(widths, least_width))


def _shares_of_mean(model: Model, targets: Array | None, progress: Progress) -> Array:
    """The share (n, v) by which the map's mean falls without a sample, in the margin and as a neighbour; NaN for the
    samples that were not tried."""
    samples = model.samples
    sites, nearest = _map_sites(model, targets)
    # A sample acts through the margin, where all count alike, and through the area that is nearest to it.
    weights = np.maximum(1 / len(samples), np.bincount(nearest, minlength=len(samples)) / len(sites))
    amounts = weights[:, None] * np.abs(np.nan_to_num(samples.values)) * (samples.sides != BELOW)
    rough = (amounts / np.maximum(amounts.sum(axis=0), 1e-300)).max(axis=1)
    tried = [sample for sample in np.argsort(-rough)[:MOST_REFITS] if rough[sample] >= LEAST_ROUGH_SHARE]
    shares = np.full(samples.values.shape, np.nan)
    if not tried:
        return shares
    # A refitted margin differs a little from the model's own, which is not to count as a sample's share.
    refitted = model.refit(np.arange(len(samples)), False, progress.quiet())
    with_all = np.maximum(_map_means(refitted, sites), 1e-300)
    for done, sample in enumerate(tried):
        step = progress.quiet().step(done, len(tried))
        step.report(0)
        others = np.delete(np.arange(len(samples)), sample)
        shares[sample] = 1 - _map_means(model.refit(others, False, step).given(others), sites) / with_all
    return shares


def _map_sites(model: Model, targets: Array | None) -> tuple[Sites, Array]:
    """Sites that stand for the map, and the sample (m,) nearest to each.

    They lie at the targets or in the samples' hull, at the heights and times of random samples, and have the
    covariates of their nearest samples.
    """
    sampled, space = model.samples.sites, model.fields[0].space
    generator = np.random.default_rng(model.settings.seed)
    if targets is None:
        xy = sampled.xy.copy()
        if space.geographic:
            # This keeps a survey across the antimeridian in one piece.
            xy[:, 0] = (xy[:, 0] - space.origin_x + 180) % 360 + space.origin_x - 180
        targets = places_in_hull(xy)
    places = generator.permutation(targets[np.isfinite(targets).all(axis=1)])[:MAP_PLACES]
    sites = model.in_domains(replace(sampled[generator.integers(len(sampled), size=len(places))], xy=places))
    nearest = cKDTree(space.embed(sampled), balanced_tree=False).query(space.embed(sites))[1]
    return replace(sites, covariates=sampled[nearest].covariates), nearest


def _map_means(model: Model, sites: Sites) -> Array:
    """Each variable's mean (v,) over the sites. Signs are ignored, lest a mean near 0 make every share large."""
    parts = slices(len(sites), batch_size(model))
    means = np.hstack([[each.moments()[0] for each in model.predict_cells(sites[part])] for part in parts])
    return np.asarray(np.abs(means).mean(axis=1))
