"""What was fitted: the facts, and pictures of each field's margin and dependence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from ..copulas.selection import sample_tau, uniform_ranks
from ..dependence.pairs import LEAST_PAIRS, Pairs, class_edges, correlogram, pairs_at_lag, split
from ..geometry.crowding import AreaRanks, area_weights
from ..geometry.sites import MEASURED
from ..methods.multivariate.factors import FactorModel
from ..methods.published.rooted_vine import RootedVine
from ..model.field import Field
from ..model.model import Model
from ..support.arrays import Array
from ..support.quasi_random import normal_points
from ..support.text import estimate_text, percent_text
from .goodness import add_class_tests, add_margin_test
from .page import Section
from .pictures import BLUE, GREY, ORANGE, Chart, thinned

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
        axes.set(xlabel="Distance", ylabel="Kendall's tau")


def add_facts(page: Section, model: Model) -> None:
    facts = [("Samples", f"{len(model.samples):,}"), *model.describe()]
    # The members' names are those of the model file.
    page.table(
        [], [(name, fact.replace("_", " ") if name.lower().endswith("members") else fact) for name, fact in facts]
    )


def add_fitted(page: Section, model: Model) -> None:
    page.heading("What was fitted")
    add_facts(page, model)
    names = [model.source.title(index) for index in range(len(model.source.variables))]
    if isinstance(model, FactorModel):
        names = [f"Factor {number + 1}" for number in range(len(model.fields))]
    lags = [Lags.of(field) for field in model.fields]
    page.by_subject({name: _margin_charts(each.field) + _dependence_charts(each) for name, each in zip(names, lags)})
    if len(lags) == 1 and lags[0].classes:
        _add_ranks(page, lags[0])
    for name, field in zip(names, model.fields):
        if isinstance(field.vine, RootedVine):
            weights = sorted(field.vine.family_weights().items(), key=lambda item: -item[1])
            listed = ", ".join(f"{family.replace('_', ' ')} {percent_text(weight)}" for family, weight in weights)
            page.paragraph(f"The families of {name}, with their weights: {listed}.")
        add_margin_test(page, field)
        add_class_tests(page, field, model.settings, page.waiting)


def _margin_charts(field: Field) -> list[Chart]:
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

    bins = np.linspace(samples.values.min(), samples.values.max(), 26)

    def draw_histogram(axes: Any) -> None:
        for shown, colour in ((np.ones(len(rows), bool), BLUE), (censored, GREY)):
            counts, _ = np.histogram(samples.values[shown], bins, weights=weights[shown])
            axes.stairs(counts, bins, fill=True, color=colour)
        axes.stairs(np.histogram(fitted, bins, weights=fitted_weights)[0], bins, color=ORANGE, linewidth=2)
        axes.set(xlabel="Value", ylabel="Count")

    def draw_quantiles(axes: Any) -> None:
        axes.plot(bins[[0, -1]], bins[[0, -1]], color=GREY)
        measured = samples.values[~censored]
        positions = AreaRanks.of(samples.values, weights)(measured)
        axes.plot(AreaRanks.of(fitted, fitted_weights).quantiles(positions), measured, ".", color=BLUE)
        axes.set(xlabel="Fitted quantile", ylabel="Sample quantile")

    caption = "The samples (blue), of which crowded ones count less, and the fitted margin (orange)."
    if censored.any():
        caption += " Censored ones are grey, as the model draws them."
    return [Chart(caption, draw_histogram), Chart("In the Q-Q plot a good margin follows the line.", draw_quantiles)]


def _dependence_charts(lags: Lags) -> list[Chart]:
    caption = (
        "How alike two values are, by their distance along the longest range. Dots are the samples, and the line is "
        "the model. In a small survey the dots tend to fall short of a good model at long distances."
    )
    return [
        Chart(caption, lambda axes: lags.draw(axes, BLUE, "Model")),
        Chart("How alike two values are, by direction.", lambda axes: _draw_directions(axes, lags.field)),
    ]


def _add_ranks(page: Section, lags: Lags) -> None:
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
            draw_square(column, 0, u, v, BLUE, f"Samples at {estimate_text(distance)}")
            draw_square(column, 1, model_u, model_v[:, 0], ORANGE, f"Fitted copula at {estimate_text(distance)}")
        axes.set(aspect=1, position=(0, 0, 1, 0.97))
        axes.set_axis_off()

    page.picture(
        "The ranks of pairs at three lags, from 0 to 1, above draws from the fitted copula. A tight corner means that "
        "low or high values cling together.",
        draw,
        height=4.5,
    )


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
    axes.set(xlabel="Distance", ylabel="Kendall's tau")
    axes.legend(frameon=False, fontsize=8, labelspacing=0.2, handlelength=1)
