"""Pictures of what was fitted to one field: its margin and its dependence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..copulas.selection import sample_tau, uniform_ranks
from ..dependence.pairs import LEAST_PAIRS, Pairs, class_edges, correlogram, pairs_at_lag, split
from ..geometry.crowding import AreaRanks, area_weights
from ..geometry.sites import MEASURED
from ..model.field import Field
from ..support.arrays import Array
from ..support.quasi_random import normal_points
from ..support.text import number_text
from .page import BLUE, GREY, ORANGE, Page, label, thinned

AZIMUTHS = (0, 45, 90, 135)
MODEL_PAIRS = 233
QUANTILES_PER_SITE = 20


def model_pairs(field: Field, lags: Array, noise: Array) -> tuple[Array, Array]:
    """Ranks (count,) and (count, j) that noise (2, count) draws at two points these embedded lags (j, d) apart.

    It works for any vine.
    """
    first, own = noise
    rows = np.zeros(len(lags), int)
    targets = field.points[rows]
    layout = field.vine.layout(field.samples.sites[rows], targets, (targets + lags)[None])
    given_first = layout.condition(np.repeat(first[None, :, None], len(lags), axis=2))
    second = given_first.quantiles(np.repeat(own, len(lags))[None]).reshape(len(first), -1)
    return ndtr(first), ndtr(second)


def model_taus(field: Field, lags: Array) -> list[float]:
    """The model's Kendall's tau at each embedded lag (j, d)."""
    first, seconds = model_pairs(field, lags, normal_points(2, MODEL_PAIRS))
    return [sample_tau(first, second) for second in seconds.T]


@dataclass(frozen=True, eq=False)
class Lags:
    """A field's pairs at the model's distances, in classes."""

    field: Field
    pairs: Pairs
    classes: list[Pairs]

    @staticmethod
    def of(field: Field, lag: int = 0) -> Lags:
        pairs = pairs_at_lag(field.samples.sites, field.points, 0, lag)
        longest = float(pairs.distance.max(initial=1e-9))
        return Lags(field, pairs, split(pairs, class_edges(pairs, longest, 15)))

    def along_first_axis(self, distances: Array) -> Array:
        return np.outer(distances, np.eye(self.field.points.shape[1])[0])

    def draw(self, axes: Any, colour: str, name: str, time_lag: float = 0.0) -> None:
        """The correlogram as dots, and the model's as a line."""
        distances = np.linspace(0.01, 1, 16) * self.pairs.distance.max(initial=1e-9)
        lags = self.along_first_axis(distances)
        lags[:, -1] -= time_lag
        axes.plot(*correlogram(self.classes, self.field.scores), "o", color=colour, markersize=4)
        axes.plot(distances, model_taus(self.field, lags), color=colour, label=name)
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.set(xlabel="Distance along the longest range", ylabel="Kendall's tau")


def add_margin(page: Page, field: Field, name: str) -> None:
    """The histogram with the fitted margin, and a Q-Q plot."""
    rows = np.random.default_rng(0).permutation(len(field.samples))[:2000]
    samples = field.drawn_samples()[rows]
    censored = field.samples.sides[rows] != MEASURED
    # A margin that varies from site to site is pooled over the samples' sites.
    count = QUANTILES_PER_SITE * len(rows)
    probits = ndtri((np.arange(count) + 0.5) / count)
    scores = np.random.default_rng(0).permutation(probits).reshape(QUANTILES_PER_SITE, -1)
    fitted = field.margin.at(samples.sites).to_values(scores).ravel()
    # The margin is that of the area, so a cluster counts as much here as it does there.
    weights = area_weights(field.space.horizontal(field.samples.sites.xy))[rows]
    fitted_weights = np.tile(weights, QUANTILES_PER_SITE) / QUANTILES_PER_SITE

    def draw(histogram: Any, quantiles: Any) -> None:
        bins = np.linspace(samples.values.min(), samples.values.max(), 26)
        histogram.hist(samples.values, bins, weights=weights, color=BLUE, label="Samples")
        if censored.any():
            drawn = "Censored, as drawn by the model"
            histogram.hist(samples.values[censored], bins, weights=weights[censored], color=GREY, label=drawn)
        histogram.hist(fitted, bins, weights=fitted_weights, histtype="step", color=ORANGE, linewidth=2, label="Fitted")
        histogram.set(xlabel=label(name), ylabel="Count; crowded samples count less")
        histogram.legend(frameon=False)
        quantiles.plot(bins[[0, -1]], bins[[0, -1]], color=GREY)
        measured = samples.values[~censored]
        positions = AreaRanks.of(samples.values, weights)(measured)
        quantiles.plot(AreaRanks.of(fitted, fitted_weights).quantiles(positions), measured, ".", color=BLUE)
        quantiles.set(xlabel="Fitted quantile", ylabel="Sample quantile")

    page.picture(
        f"The margin of {name}: {field.margin.describe()}. In the Q-Q plot a good fit follows the line.",
        draw,
        columns=2,
    )


def add_dependence(page: Page, field: Field, name: str) -> None:
    """The correlogram, rank scatter plots by lag, and the families."""
    lags = Lags.of(field)

    def draw_correlograms(overall: Any, by_direction: Any) -> None:
        lags.draw(overall, BLUE, "Model")
        _draw_directions(by_direction, field)

    page.picture(
        f"How alike two values of {name} are, by distance (left) and by direction (right). Dots are the samples, "
        "lines the model. In a small survey the dots tend to fall short of a good model at long distances.",
        draw_correlograms,
        columns=2,
    )
    if lags.classes:
        _add_ranks(page, lags)
    _add_family_weights(page, field)


def _add_ranks(page: Page, lags: Lags) -> None:
    field = lags.field
    last = len(lags.classes) - 1
    indices = sorted({min(index, last) for index in (0, 2, 5)})
    shown = [lags.classes[index] for index in indices]

    def draw(axes: Any) -> None:
        # Axes are slow to make, and these squares need no ticks. So they all lie in one, a little apart.
        def draw_square(column: int, row: int, u: Array, v: Array, colour: str, title: str) -> None:
            left, bottom = 1.2 * column, -1.2 * row
            axes.plot(left + u, bottom + v, ".", color=colour, markersize=3)
            axes.plot(left + np.array([0, 1, 1, 0, 0]), bottom + np.array([0, 0, 1, 1, 0]), color=GREY, linewidth=0.8)
            axes.text(left + 0.5, bottom + 1.04, title, horizontalalignment="center", fontsize=9)

        for column, members in enumerate(shown):
            u, v = (ranks[thinned(len(ranks), 1000)] for ranks in members.of(uniform_ranks(field.scores)))
            distance = members.distance.mean()
            noise = np.random.default_rng(0).standard_normal((2, max(len(u), 300)))
            model_u, model_v = model_pairs(field, lags.along_first_axis(distance), noise)
            draw_square(column, 0, u, v, BLUE, f"Samples at {number_text(distance)}")
            draw_square(column, 1, model_u, model_v[:, 0], ORANGE, f"Fitted copula at {number_text(distance)}")
        axes.set(aspect=1, position=(0, 0, 1, 0.97))
        axes.set_axis_off()

    page.picture(
        "The ranks of pairs at three lags, from 0 to 1, above draws from the fitted copula. A tight corner means that "
        "low or high values cling together.",
        draw,
        height=4.5,
    )


def _add_family_weights(page: Page, field: Field) -> None:
    weights = sorted(field.vine.family_weights().items(), key=lambda item: item[1])

    def draw(axes: Any) -> None:
        bars = axes.barh(range(len(weights)), [weight for _, weight in weights], color=BLUE)
        axes.bar_label(bars, [f"{family.replace('_', ' ')} {weight:.0%}" for family, weight in weights], padding=4)
        axes.set_position((0.05, 0, 0.65, 1))
        axes.set_axis_off()

    page.picture("The families and their weights.", draw, height=0.9 + 0.2 * len(weights))


def _draw_directions(axes: Any, field: Field) -> None:
    points = field.space.unscaled(field.samples.sites)
    pairs = pairs_at_lag(field.samples.sites, points, 0)
    lags = points[pairs.second] - points[pairs.first]
    dimensions = points.shape[1]
    directions = {}
    for azimuth in AZIMUTHS:
        east_and_north = [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]
        directions[f"{azimuth}°"] = np.pad(east_and_north, (0, dimensions - 2))
    if field.space.height_scale is not None:
        directions["vertical"] = np.eye(dimensions)[field.space.height_axis]
    distances = np.linspace(0.02, 1, 10) * pairs.distance.max(initial=1e-9)
    for index, (name, direction) in enumerate(directions.items()):
        embedded_lags = field.space.scale(np.outer(distances, direction))
        axes.plot(distances, model_taus(field, embedded_lags), color=f"C{index}", label=name)
        # The pairs within 22.5 degrees of the direction.
        aligned = pairs[np.abs(lags @ direction) >= np.cos(np.pi / 8) * pairs.distance]
        if len(aligned) >= LEAST_PAIRS:
            classes = split(aligned, class_edges(aligned, distances[-1], 8))
            axes.plot(*correlogram(classes, field.scores), "o", color=f"C{index}", markersize=3)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(xlabel="Distance")
    axes.legend(frameon=False, fontsize=9)
