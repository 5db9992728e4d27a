"""The report of a sampling design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..design.proposal import Proposal
from ..design.space_filling import SpaceFilling, beside
from ..model.model import Model
from ..support.text import number_text
from ..support.work import Progress
from .page import BLUE, GREY, Page, as_map, thinned

# A design is made to please its model, so on real ground an expected lead as small as this does not show.
NIL_LEAD = 0.03
# A few samples change little, so their lead still counts if they gain this many times as much.
CLEARLY_MORE = 1.5
MOST_NUMBERED = 30


def proposal_report(
    model: Model, proposal: Proposal, progress: Progress, warnings: Sequence[str] = (), title: str = ""
) -> str:
    """The HTML page, which answers "how many samples do I need?"."""
    filling = beside(proposal, progress.part(0, 0.5))
    page = Page(title or f"Where to sample {', '.join(model.source.variables)} next", progress.part(0.5, 1))
    things = "lines" if proposal.candidates.places.on_lines else "samples"
    curve = np.append(proposal.initial, proposal.remaining)
    fall = curve[0] - curve
    relative_fall = fall[-1] / (curve[0] or 1)
    count_for_half = max(int(np.argmax(fall >= fall[-1] / 2)), 1)
    label = proposal.preposterior.criterion.label
    page.paragraph(
        f"{label}: {number_text(curve[0])} now, and an expected {number_text(curve[-1])} "
        f"after these {len(proposal.chosen)} {things}, which is {relative_fall:.1%} less. The first {count_for_half} "
        "give half of that.",
        "verdict",
    )
    page.paragraph(_comparison(proposal, filling), "verdict")
    page.warnings(warnings)
    page.paragraph(
        "How many do you need? Read the curve at the error that you can accept. Variation over very short distances "
        "stays, however many samples you take."
    )

    def draw(remaining: Any, where: Any) -> None:
        remaining.plot(curve, "o-", color=BLUE, markersize=4, label="Proposed")
        remaining.plot([0, *filling.counts], [curve[0], *filling.remaining], "s--", color=GREY, label="Space filling")
        remaining.set(xlabel=f"New {things}", ylabel=label.partition(",")[0])
        remaining.locator_params(axis="x", integer=True)
        remaining.legend(frameon=False)
        _draw_map(where, model, proposal)

    page.picture(
        f"The error that is expected to remain against the number of new {things}, and the proposal over each "
        "candidate's gain on its own.",
        draw,
        columns=2,
        height=4.4,
    )
    page.table(
        [f"New {things}", "Proposed", "Space filling"],
        zip(filling.counts, curve[filling.counts], filling.remaining),
    )
    page.heading("The proposal")
    columns = proposal.columns()
    x_texts = [f"{x:.10g}" for x in proposal.xy[:, 0]]
    y_texts = [f"{y:.10g}" for y in proposal.xy[:, 1]]
    rows = zip(columns["rank"], x_texts, y_texts, columns["gain"], columns["remaining"], np.cumsum(columns["cost"]))
    page.table(["Rank", "x", "y", "Gain", "Remaining", "Cost so far"], rows)
    return page.html()


def _comparison(proposal: Proposal, filling: SpaceFilling) -> str:
    left = filling.remaining[-1]
    text = f"Space filling, which spreads as many evenly over the gaps, would leave {number_text(left)}"
    cost = proposal.columns()["cost"].sum()
    if np.ptp(proposal.candidates.costs) > 0:
        text += f", at a cost of {number_text(filling.cost)} against {number_text(cost)}"
    lead = 1 - proposal.remaining[-1] / left if left > 0 else 0.0
    if lead >= NIL_LEAD:
        return f"{text}. The proposal is expected to leave {lead:.0%} less."
    fall, filling_fall = proposal.initial - proposal.remaining[-1], proposal.initial - left
    if fall > CLEARLY_MORE * filling_fall:
        return f"{text}. The proposal gains clearly more, but the difference is under {NIL_LEAD:.0%} of the error."
    if cost < (1 - NIL_LEAD) * filling.cost:
        return f"{text}. The proposal is no better than space filling, but it is cheaper."
    return f"{text}. The proposal is no better than space filling: any even spread will do as well."


def _draw_map(axes: Any, model: Model, proposal: Proposal) -> None:
    west, south, east, north = proposal.area.grid.extent
    image = axes.imshow(proposal.gain_image()[0], extent=(west, east, south, north), cmap="magma_r")
    axes.figure.colorbar(image, ax=axes, label="Expected gain")
    samples = proposal.area.from_model(np.unique(model.samples.sites.xy, axis=0))
    axes.plot(*samples[thinned(len(samples))].T, ".", color="#333333", markersize=2)
    places = proposal.candidates.places
    if places.on_lines:
        axes.plot(*places.xy[np.isin(places.owner, proposal.chosen)].T, "o", color=BLUE, markersize=3)
    axes.plot(*proposal.xy.T, "D", color="white", markeredgecolor="black", markersize=6)
    backing = {"facecolor": "white", "alpha": 0.7, "pad": 0.5, "linewidth": 0}
    for rank, point in enumerate(proposal.xy[:MOST_NUMBERED], 1):
        axes.annotate(str(rank), point, (5, 4), textcoords="offset points", fontsize=8, bbox=backing)
    as_map(axes, proposal.area.request.geographic, (south + north) / 2)
