"""Simulated plumes under monitoring networks, for the benchmarks of trends and of stations to drop."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas
from common import gaussian_field

WIDTH, HEIGHT, LIMIT = 200.0, 120.0, 10.0


@dataclass(frozen=True)
class Plume:
    """A plume on a background of 0.5, with a lasting roughness, that is multiplied by `yearly` each year.

    Each round shifts all its logarithms by the site's `weather`, of which a share `lingers` to the next, and by a
    yearly wave with the amplitude `season`. Each well has its own noise besides.
    """

    seed: int
    yearly: float = 1.0
    rounds: int = 8
    per_year: int = 2
    weather: float = 0.15
    lingers: float = 0.0
    season: float = 0.0

    @property
    def years(self) -> np.ndarray:
        return np.arange(self.rounds) / self.per_year

    def truth(self, xy: np.ndarray) -> np.ndarray:
        """The values (rounds, n) at places (n, 2)."""
        generator = np.random.default_rng([self.seed, 0])
        along, across = (xy - generator.uniform((45, 45), (75, 75))).T
        length, width = generator.uniform((30, 12), (50, 20))
        shape = np.exp(-((along / np.where(along > 0, length, 18)) ** 2) - (across / width) ** 2)
        shifts = [generator.standard_normal()]
        for _ in range(1, self.rounds):
            shifts.append(self.lingers * shifts[-1] + np.sqrt(1 - self.lingers**2) * generator.standard_normal())
        wave = self.season * np.cos(2 * np.pi * (self.years + generator.uniform()))
        lasting = 0.4 * gaussian_field(xy, 25, generator, 200)
        passing = 0.25 * np.array([gaussian_field(xy, 8, generator, 100) for _ in self.years])
        logarithms = lasting + passing + (self.weather * np.array(shifts) + wave)[:, None]
        return (0.5 + 1000 * np.outer(self.yearly**self.years, shape)) * np.exp(logarithms)

    def wells(self, count: int) -> np.ndarray:
        """Places (count, 2): half around the plume and half anywhere, in order from the highest value down."""
        generator = np.random.default_rng([self.seed, 1])
        around = generator.normal((75, 60), (28, 14), (count // 2, 2)).clip(0, (WIDTH, HEIGHT))
        anywhere = generator.uniform(0, (WIDTH, HEIGHT), (count - count // 2, 2))
        places = np.vstack([around, anywhere])
        return places[np.argsort(-self.truth(places).mean(axis=0))]

    def table(self, wells: np.ndarray, first_rounds: np.ndarray | int = 0, limits: np.ndarray | float = 0.5):
        """The results of each well from its first round on, as a laboratory with each round's limit reports them."""
        rounds, numbers = np.nonzero(np.arange(self.rounds)[:, None] >= np.broadcast_to(first_rounds, len(wells)))
        values, limits = self.truth(wells)[rounds, numbers], np.broadcast_to(limits, self.rounds)[rounds]
        results = [f"<{limit:g}" if value < limit else f"{value:.3g}" for value, limit in zip(values, limits)]
        x, y = wells[numbers].T
        return pandas.DataFrame({"x": x, "y": y, "well": numbers, "year": self.years[rounds], "value": results})
