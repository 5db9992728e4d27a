"""The part of a report on how several variables relate."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np

from ..copulas.selection import sample_tau
from ..dependence.pairs import class_edges, near_pairs, split
from ..methods.multivariate.base import MultivariateModel
from ..methods.multivariate.selection import joint_draws
from ..support.arrays import Array
from .page import BLUE, GREY, ORANGE, Page, label

MOST_PAIRS_SHOWN = 3


def add_relation(page: Page, model: MultivariateModel) -> None:
    """The observed relation beside the reproduced one, and cross-correlograms before and after the transform."""
    names = model.source.variables
    rows = model.complete_rows(1500)
    observed = model.samples.values[rows].T
    noise = np.random.default_rng(0).standard_normal((len(model.fields), 1, len(rows)))
    drawn = joint_draws(model, model.latent_left_out(rows), noise)[:, 0]
    observed_taus = {(a, b): sample_tau(observed[a], observed[b]) for a, b in combinations(range(len(names)), 2)}
    pairs = sorted(observed_taus, key=lambda pair: -abs(observed_taus[pair]))
    page.heading("How the variables relate")
    table = [
        [f"{names[a]} and {names[b]}", round(observed_taus[a, b], 2), round(sample_tau(drawn[a], drawn[b]), 2)]
        for a, b in pairs
    ]
    page.table(["Kendall's tau", "Observed", "Reproduced"], table)

    def draw_relation(*axes: Any) -> None:
        for (a, b), left, right in zip(pairs, axes[::2], axes[1::2]):
            right.sharex(left)
            right.sharey(left)
            for each, values, colour, title in (
                (left, observed, BLUE, "Observed"),
                (right, drawn, ORANGE, "Reproduced"),
            ):
                each.plot(values[a], values[b], ".", color=colour, markersize=3)
                each.set(xlabel=label(names[a]), ylabel=label(names[b]), title=title)

    page.picture(
        "The samples, beside one joint draw at each of them, made without it.",
        draw_relation,
        columns=2,
        rows=min(len(pairs), MOST_PAIRS_SHOWN),
    )
    near = near_pairs(model.fields[0].space.embed(model.samples.sites[rows]), 0)
    classes = split(near, class_edges(near, float(near.distance.max(initial=1e-9)), 10))

    def draw_cross(axes: Any, values: Array, title: str) -> None:
        for a, b in combinations(range(len(values)), 2):
            distances = [0.0]
            taus = [sample_tau(values[a], values[b])]
            for members in classes:
                a_at_first, _ = members.of(values[a])
                _, b_at_second = members.of(values[b])
                distances.append(members.distance.mean())
                taus.append(sample_tau(a_at_first, b_at_second))
            axes.plot(distances, taus, "o-", markersize=3)
        axes.axhline(0, color=GREY, linewidth=0.5)
        axes.set(xlabel="Distance", ylabel="Kendall's tau across", title=title)

    def draw_both(before: Any, after: Any) -> None:
        after.sharey(before)
        draw_cross(before, observed, "Variables")
        draw_cross(after, model.latent_values(observed.T).T, "Fields, after any transform")

    page.picture(
        "Cross-correlograms, a line per pair. A transform has done its job where its lines lie at zero.",
        draw_both,
        columns=2,
    )
