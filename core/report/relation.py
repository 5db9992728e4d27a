"""The part of a report on how several variables relate."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..copulas.selection import sample_tau
from ..dependence.pairs import class_edges, near_pairs, split
from ..methods.multivariate.base import MultivariateModel
from ..methods.multivariate.selection import joint_draws
from ..support.arrays import Array
from .page import Numeral, Page, Section
from .pictures import BLUE, GREY, ORANGE, label, set_title

MOST_PAIRS_SHOWN = 3


def add_relation(page: Page, model: MultivariateModel) -> None:
    """The observed relation beside the reproduced one, and cross-correlograms before and after the transform."""
    names, rows = model.source.variables, model.complete_rows(1500)
    observed = model.samples.values[rows].T
    noise = np.random.default_rng(0).standard_normal((len(model.fields), 1, len(rows)))
    drawn = joint_draws(model, model.latent_left_out(rows), noise)[:, 0]
    # The observed ones lie below the diagonal, and the reproduced ones above it.
    taus = np.full((len(names), len(names)), np.nan)
    for a, b in combinations(range(len(names)), 2):
        taus[b, a], taus[a, b] = sample_tau(observed[a], observed[b]), sample_tau(drawn[a], drawn[b])
    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: -abs(taus[pair[::-1]]))
    a, b = pairs[0]
    text = (
        f"Kendall's tau, a correlation of ranks, is {_tau_text(taus[b, a])} between {names[a]} and {names[b]} in the "
        f"samples, and {_tau_text(taus[a, b])} in the model."
    )
    page.heading("How the variables relate")
    page.appendix.heading("The relations in detail")
    if len(pairs) == 1:
        page.paragraph(text, "lead")
    else:
        off = np.nanmean(np.abs(taus - taus.T))
        text += f" No pair is more closely related. Over all {len(pairs)}, the two differ by {off:.2f} on average."
        page.paragraph(text, "lead")
        _add_matrix(page, names, taus)
        page.appendix.paragraph("Kendall's tau: observed below the diagonal, and reproduced above it.", "lead")
        page.appendix.table(["", *names], ([name, *map(_tau_text, row)] for name, row in zip(names, taus)))
    _add_scatters(page if len(pairs) == 1 else page.appendix, model, pairs[:MOST_PAIRS_SHOWN], observed, drawn)
    _add_cross_correlograms(page.appendix, model, rows)


def _tau_text(tau: float) -> Numeral:
    return Numeral("" if np.isnan(tau) else f"{round(tau, 2) + 0.0:.2f}".replace("-", "−"))


def _add_matrix(page: Section, names: Sequence[str], taus: Array) -> None:
    def draw(axes: Any) -> None:
        axes.set_position((0.22, 0.01, 0.77, 0.98))
        # The darkest colours would hide the numbers.
        axes.imshow(taus, cmap="RdBu_r", vmin=-1.7, vmax=1.7, aspect="auto")
        axes.set_axis_off()
        for (row, column), tau in np.ndenumerate(taus):
            text, weight = (str(row + 1), "bold") if row == column else (_tau_text(tau), "normal")
            axes.text(column, row, text, size=9, weight=weight, ha="center", va="center")
        for row, name in enumerate(names):
            axes.text(-0.6, row, f"{label(name, 16)} ({row + 1})", size=9, ha="right", va="center")

    page.picture(
        "Kendall's tau of each pair: in the samples below the diagonal, and in the model above it. Where the model "
        "keeps the relations, the two halves mirror each other.",
        draw,
        height=0.4 + 0.3 * len(names),
    )


def _add_scatters(
    page: Section, model: MultivariateModel, pairs: Sequence[tuple[int, int]], observed: Array, drawn: Array
) -> None:
    def draw(*axes: Any) -> None:
        for (a, b), left, right in zip(pairs, axes[::2], axes[1::2]):
            right.sharex(left)
            right.sharey(left)
            for each, values, colour, title in (
                (left, observed, BLUE, "Observed"),
                (right, drawn, ORANGE, "Reproduced"),
            ):
                each.plot(values[a], values[b], ".", color=colour, markersize=4)
                each.set(xlabel=label(model.source.title(a)), ylabel=label(model.source.title(b)))
                set_title(each, title)

    page.picture("The samples, beside one joint draw at each of them, made without it.", draw, 2, len(pairs))


def _add_cross_correlograms(page: Section, model: MultivariateModel, rows: Array) -> None:
    observed = model.samples.values[rows].T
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
        axes.set(xlabel="Distance", ylabel="Kendall's tau across")
        set_title(axes, title)

    def draw_both(before: Any, after: Any) -> None:
        after.sharey(before)
        draw_cross(before, observed, "Variables")
        draw_cross(after, model.latent_values(observed.T).T, "Fields, after any transform")

    page.picture(
        "Cross-correlograms, a line per pair. A transform has done its job where its lines lie at zero.",
        draw_both,
        columns=2,
    )
