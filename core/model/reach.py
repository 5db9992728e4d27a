"""Where the samples support a prediction, and where it is an extrapolation."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.hull import places_in_hull
from ..geometry.sites import Sites
from ..support.arrays import Array, squared_lengths
from ..support.work import Progress
from .field import Field
from .model import Model

SUPPORTED, TOO_FAR, COVARIATE_BEYOND = 0, 1, 2
# Nothing is too far that lies within this many of the survey's wider spacings from a sample.
SPACINGS = 2.0
# Further out a site is too far once its nearest sample keeps only this share of the correlation that has a range, or
# lies this share of the survey's diagonal away.
FADED, SHARE_OF_DIAGONAL = 0.2, 0.1
# With a larger nugget than this, the distance to a sample hardly matters.
MOST_NUGGET = 0.7
# Heights and times may pass their sampled range by this share of it.
OVERSHOOT = 0.05
SCOUTING_STRIDE = 8


@dataclass(frozen=True, eq=False)
class Reach:
    """Gives sites their codes."""

    model: Model

    @cached_property
    def _sizes(self) -> tuple[float, float]:
        """The survey's wider spacing and its diagonal."""
        samples = self.model.samples
        places = self.model.fields[0].space.horizontal(samples.sites.xy)
        if samples.stations is not None and samples.sites.height is not None:
            # An inclined hole is one place, or its step would pass for the spacing.
            _, hole, counts = np.unique(samples.stations, return_inverse=True, return_counts=True)
            places = np.column_stack([np.bincount(hole, axis) / counts for axis in places.T])
        places = np.unique(places, axis=0)
        if len(places) < 2:
            return 0.0, 0.0
        gaps = cKDTree(places).query(places[:: len(places) // 5000 + 1], 2)[0][:, 1]
        return float(np.quantile(gaps, 0.9)), float(np.sqrt(12 * places.var(axis=0).sum()))

    @cached_property
    def _covariate_ranges(self) -> tuple[Array, Array]:
        covariates = np.asarray(self.model.samples.sites.covariates)
        return covariates.min(axis=0), covariates.max(axis=0)

    def codes(self, sites: Sites) -> Array:
        """The code (m,) of complete sites. A covariate beyond its range, or an unseen class, outranks distance."""
        sampled = self.model.samples.sites
        too_far = np.any([self._too_far(field, field.space.embed(sites)) for field in self.model.fields], axis=0)
        for wanted, known in ((sites.height, sampled.height), (sites.time, sampled.time)):
            if wanted is not None and known is not None:
                slack = OVERSHOOT * np.ptp(known)
                too_far |= (wanted < known.min() - slack) | (wanted > known.max() + slack)
        if sampled.domain is not None:
            too_far |= ~np.isin(np.asarray(sites.domain), sampled.domain)
        codes = np.where(too_far, TOO_FAR, SUPPORTED)
        if sites.covariates is not None:
            lows, highs = self._covariate_ranges
            codes[((sites.covariates < lows) | (sites.covariates > highs)).any(axis=1)] = COVARIATE_BEYOND
        return codes

    def counts_in_hull(self) -> ReachCounts:
        """The codes over the samples' convex hull, by distance alone, at the heights and times of the samples."""
        too_far = []
        for field in map(_without_domains, self.model.fields):
            unscaled = field.space.unscaled(field.samples.sites)
            places = places_in_hull(unscaled[:, : field.space.horizontal_axes])
            targets = unscaled[np.linspace(0, len(unscaled) - 1, len(places)).astype(int)]
            targets[:, : places.shape[1]] = places
            too_far.append(self._too_far(field, field.space.scale(targets)))
        return ReachCounts.of(np.where(np.any(too_far, axis=0), TOO_FAR, SUPPORTED))

    def _too_far(self, field: Field, targets: Array) -> Array:
        spacing, diagonal = self._sizes
        # The model's distances count along the longest range. This turns them to the mean direction's.
        to_ground = np.sqrt(field.space.ratio)
        # A target is no further from a sample than by way of a target before it, which settles most cells of a map.
        scouts = targets[::SCOUTING_STRIDE]
        scout = np.arange(len(targets)) // SCOUTING_STRIDE
        at_most = field.search.distances(scouts, 1)[scout] + np.sqrt(squared_lengths((targets - scouts[scout]).T))
        unsettled = np.flatnonzero(at_most * to_ground > SPACINGS * spacing)
        lags = field.search.lags_to_nearest(targets[unsettled])
        apart = np.sqrt(squared_lengths(lags)) * to_ground > SPACINGS * spacing
        remote = (
            np.sqrt(squared_lengths(lags[: field.space.horizontal_axes])) * to_ground > SHARE_OF_DIAGONAL * diagonal
        )
        correlation = field.vine.correlation
        if correlation.nugget < MOST_NUGGET:
            remote |= correlation.of_lags(lags) < correlation.faded_to(FADED)
        too_far = np.zeros(len(targets), bool)
        too_far[unsettled] = apart & remote
        return too_far


def _without_domains(field: Field) -> Field:
    if not field.space.domains:
        return field
    samples = replace(field.samples, sites=replace(field.samples.sites, domain=None))
    return replace(field, samples=samples, space=replace(field.space, domains=False))


@dataclass(frozen=True)
class ReachCounts:
    """How many sites have each code."""

    supported: int = 0
    too_far: int = 0
    covariate_beyond: int = 0

    @staticmethod
    def of(codes: Array) -> ReachCounts:
        return ReachCounts(*map(int, np.bincount(codes, minlength=3)))

    def __add__(self, other: ReachCounts) -> ReachCounts:
        return ReachCounts(*(own + more for own, more in zip(astuple(self), astuple(other))))

    @property
    def total(self) -> int:
        return self.supported + self.too_far + self.covariate_beyond

    @property
    def is_notable(self) -> bool:
        """Whether enough is extrapolated for a warning."""
        return self.supported < 0.95 * self.total

    def describe(self, whole: str) -> str:
        """A sentence on the `whole`, such as "the map"."""
        if self.supported == self.total:
            return f"All of {whole} lies within the samples' support."
        beyond = f"Of {whole}, {self._share(self.total - self.supported)} lies beyond the samples' support"
        causes = {
            "is too far from them": self.too_far,
            "has a covariate beyond its sampled range or classes": self.covariate_beyond,
        }
        found = [cause for cause, count in causes.items() if count]
        if len(found) == 1:
            return f"{beyond}: it {found[0]}."
        return f"{beyond}: {', and '.join(f'{self._share(causes[cause])} {cause}' for cause in found)}."

    def log(self, progress: Progress, whole: str, clipped: bool, if_clipped: str, advice: str) -> None:
        """Say what `describe` does, and what became of any part beyond support. A notable one is a warning."""
        text = self.describe(whole)
        if self.supported == self.total:
            progress.info(text)
        elif clipped:
            progress.info(f"{text} {if_clipped}")
        else:
            log = progress.warn if self.is_notable else progress.info
            log(f"{text} {advice}")

    def _share(self, count: int) -> str:
        return f"{count / self.total:.0%}" if count >= 0.01 * self.total else "under 1%"
