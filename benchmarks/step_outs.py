"""Simulated sites of known truth, sampled as real ones are: from the sources outwards, around the highest results."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from common import gaussian_field
from scipy.spatial.distance import cdist

SIDE = 1000.0
DETECTION_LIMIT = 1.0
Places = np.ndarray


@dataclass(frozen=True)
class Site:
    """The `excess` over any lognormal `background` with that median, and the places where trouble is suspected."""

    excess: Callable[[Places], np.ndarray]
    suspected: Places
    background: float | None
    seed: int

    def truth(self, places: Places) -> np.ndarray:
        patches, ground = (self._field(places, scale, stream) for stream, scale in enumerate((70.0, 40.0)))
        return self.excess(places) * np.exp(0.6 * patches) + (self.background or 0) * np.exp(0.5 * ground)

    def _field(self, places: Places, scale: float, stream: int) -> np.ndarray:
        return gaussian_field(places, scale, np.random.default_rng([self.seed, stream]), waves=400)

    def survey(self) -> tuple[Places, np.ndarray]:
        """Samples at the suspected places and eight others, and then four rounds of nine step-outs."""
        generator = np.random.default_rng([self.seed, 2])
        places = np.vstack([self.suspected, generator.uniform(0, SIDE, (8, 2))])
        for step in (60.0, 60.0, 90.0, 120.0):
            ranks = np.argsort(np.argsort(-self.truth(places)))
            chances = 0.8**ranks / np.sum(0.8**ranks)
            wanted = len(places) + 9
            while len(places) < wanted:
                angle = generator.uniform(0, 2 * np.pi)
                start = generator.choice(places[: len(chances)], p=chances)
                new = start + step * generator.uniform(0.7, 1.5) * np.array([np.cos(angle), np.sin(angle)])
                if ((new > 0) & (new < SIDE)).all() and cdist([new], places).min() > 30:
                    places = np.vstack([places, new])
        return places, self.truth(places)


def _along(path: Places, peaks: np.ndarray, widths: np.ndarray) -> Callable[[Places], np.ndarray]:
    """The largest of some bell-shaped patches, which overlap into a plume where their centres follow a path."""
    return lambda places: (peaks * np.exp(-((cdist(places, path) / widths) ** 2) / 2)).max(axis=1)


def _plume(generator: np.random.Generator, source: Places, bend: float) -> tuple[Places, np.ndarray, np.ndarray]:
    """A path of 600 m that starts towards the site's middle and turns by `bend` radians, with its peaks and widths."""
    share = np.linspace(0, 1, 60)
    east, north = SIDE / 2 - source
    heading = np.arctan2(north, east) + bend * (share - 0.4)
    path = source + np.cumsum(10 * np.column_stack([np.cos(heading), np.sin(heading)]), axis=0)
    return path, 10 ** generator.uniform(2.7, 3.7) * np.exp(-6 * share), 18 + 35 * share


def _near_edge(angle: float) -> Places:
    return SIDE / 2 + 330 * np.array([np.cos(angle), np.sin(angle)])


def bent_plume(seed: int) -> Site:
    generator = np.random.default_rng(seed)
    source = _near_edge(generator.uniform(0, 2 * np.pi))
    return Site(_along(*_plume(generator, source, 2.2)), source[None], 0.1, seed)


def two_plumes(seed: int) -> Site:
    generator = np.random.default_rng(seed)
    sources = np.array([_near_edge(angle) for angle in generator.uniform(0, 2 * np.pi) + np.array([0, 2.3])])
    parts = zip(*(_plume(generator, source, 1.0) for source in sources))
    return Site(_along(*(np.concatenate(part) for part in parts)), sources, 0.1, seed)


def four_spills(seed: int) -> Site:
    """Nobody knows of the fourth."""
    generator = np.random.default_rng(seed)
    centres = generator.uniform(120, SIDE - 120, (4, 2))
    peaks, widths = 10 ** generator.uniform(2, 3, 4), generator.uniform(25, 55, 4)
    return Site(_along(centres, peaks, widths), centres[:3], 1.5, seed)


def ditch(seed: int) -> Site:
    """A winding line across the whole site, with no peak."""
    generator = np.random.default_rng(seed)
    east = np.linspace(0, SIDE, 120)
    path = np.column_stack([east, SIDE / 2 + 180 * np.sin(east / 190 + generator.uniform(0, 2 * np.pi))])
    return Site(_along(path, np.full(120, 150.0), np.full(120, 30.0)), path[[30, 90]], 1.5, seed)


def made_ground(seed: int) -> Site:
    """No source at all: a lognormal field, in which step-outs chase whatever happened to be high."""

    def excess(places: Places) -> np.ndarray:
        return 4 * np.exp(1.3 * gaussian_field(places, 150.0, np.random.default_rng([seed, 3]), waves=400))

    return Site(excess, np.random.default_rng(seed).uniform(0, SIDE, (3, 2)), None, seed)


KINDS = {
    "a bent plume": bent_plume,
    "two plumes": two_plumes,
    "four spills": four_spills,
    "a ditch": ditch,
    "made ground": made_ground,
}
