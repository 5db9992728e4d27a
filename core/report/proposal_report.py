"""The report of a sampling design."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..design.proposal import Proposal
from ..model.model import Model
from ..support.text import number_text
from ..support.work import Progress
from .page import BLUE, Page, as_map, thinned


def proposal_report(model: Model, proposal: Proposal, progress: Progress) -> str:
    """The HTML page, which answers "how many samples do I need?"."""
    page = Page(f"Where to sample {', '.join(model.source.variables)} next", progress)
    count = len(proposal.chosen)
    curve = np.append(proposal.initial, proposal.remaining)
    fall = curve[0] - curve
    relative_fall = fall[-1] / (curve[0] or 1)
    count_for_half = max(int(np.argmax(fall >= fall[-1] / 2)), 1)
    page.paragraph(
        f"{proposal.criterion.label}: {number_text(curve[0])} now, and an expected {number_text(curve[-1])} after "
        f"these {count} samples, which is {relative_fall:.1%} less. The first {count_for_half} give half of that.",
        "verdict",
    )
    page.paragraph(
        "Read the curve at the uncertainty that you can accept. Variation over very short distances stays, however "
        "many samples you take."
    )

    def draw(remaining: Any, where: Any) -> None:
        remaining.plot(curve, "o-", color=BLUE, markersize=4)
        remaining.set(xlabel="New samples", ylabel=proposal.criterion.label)
        remaining.locator_params(axis="x", integer=True)
        west, south, east, north = proposal.area.grid.extent
        image = where.imshow(proposal.gain_image()[0], extent=(west, east, south, north), cmap="magma_r")
        where.figure.colorbar(image, ax=where, label="Expected gain")
        samples = proposal.area.from_model(np.unique(model.samples.sites.xy, axis=0))
        where.plot(*samples[thinned(len(samples))].T, ".", color="#333333", markersize=2)
        where.plot(*proposal.xy.T, "D", color="white", markeredgecolor="black", markersize=6)
        for rank, point in enumerate(proposal.xy[:30], 1):
            where.annotate(
                str(rank),
                point,
                (5, 4),
                textcoords="offset points",
                fontsize=8,
                bbox={"facecolor": "white", "alpha": 0.7, "pad": 0.5, "linewidth": 0},
            )
        as_map(where, proposal.area.request.geographic, (south + north) / 2)

    page.picture(
        "The uncertainty that remains against the number of new samples, and the points over each candidate's gain "
        "on its own.",
        draw,
        columns=2,
        height=4.4,
    )
    columns = proposal.columns()
    x_texts = [f"{x:.10g}" for x in proposal.xy[:, 0]]
    y_texts = [f"{y:.10g}" for y in proposal.xy[:, 1]]
    rows = zip(columns["rank"], x_texts, y_texts, columns["gain"], columns["remaining"], np.cumsum(columns["cost"]))
    page.table(["Rank", "x", "y", "Gain", "Remaining", "Cost so far"], rows)
    return page.html()
