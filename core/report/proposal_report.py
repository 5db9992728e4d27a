"""The report of a sampling design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..design.network import Network
from ..design.proposal import Proposal
from ..design.space_filling import SpaceFilling, beside
from ..mapping.colour_scale import ColourScale
from ..model.model import Model
from ..support.text import exact_text, percent_text, quantity_text, series_text, with_unit
from ..support.work import Progress
from .design import Measure, change_text, coordinate_columns, latest_probability
from .map_view import Colours, MapView, dot_size, draw_contour, draw_image
from .maps import LIMIT_RED
from .method import add_method, cells_text
from .names import draw_names
from .page import Numeral, Page
from .pictures import BLUE, GREY, INK, Chart, label, thinned

# A design is made to please its model, so on real ground an expected lead as small as this does not show.
NIL_LEAD = 0.03
# A few samples change little, so their lead still counts if they gain this many times as much.
CLEARLY_MORE = 1.5
HOW_CHOSEN = (
    "Each new place is that whose sample is expected to reduce the error of the whole map most, over all the values "
    "that it might turn out to have."
)


def proposal_report(
    model: Model, proposal: Proposal, progress: Progress, warnings: Sequence[str] = (), title: str = ""
) -> str:
    """The HTML page, which answers "where do I sample next, and how many samples do I need?"."""
    filling, area = beside(proposal, progress.part(0, 0.5)), proposal.area
    page = Page(title or f"Where to sample {series_text(model.source.variables)} next", progress.part(0.5, 1))
    measure = Measure.of(proposal.preposterior.criterion, model, area, proposal.initial, len(area.layers))
    things = "lines" if proposal.candidates.places.on_lines else "samples"
    curve = np.append(proposal.initial, proposal.remaining)
    page.paragraph(_describe_gain(proposal, measure, things), "verdict")
    page.paragraph(_comparison(proposal, filling, measure), "verdict")
    page.notes(warnings)

    def draw_curve(axes: Any) -> None:
        axes.plot(measure.factor * curve, "o-", color=BLUE, markersize=4, label="Proposed")
        evenly = measure.factor * np.append(curve[0], filling.remaining)
        axes.plot([0, *filling.counts], evenly, "s--", color=GREY, label="Space filling")
        axes.set(xlabel=f"New {things}", ylabel=with_unit(measure.short, label(measure.unit)))
        axes.locator_params(axis="x", integer=True)
        axes.legend(frameon=False)

    caption = (
        "How many do you need? Read the curve at the error that you can accept. Variation over very short distances "
        "stays, however many samples you take."
    )
    page.charts([_map(model, proposal, measure, page.waiting), Chart(caption, draw_curve)])
    _add_places(page, proposal, measure)
    add_method(page, model, f"{HOW_CHOSEN} The map was judged on {cells_text(area)}.")
    page.appendix.table(
        [f"New {things}", with_unit("Proposed", measure.unit), "Space filling"],
        zip(filling.counts, measure.factor * curve[filling.counts], measure.factor * filling.remaining),
    )
    return page.html()


def _describe_gain(proposal: Proposal, measure: Measure, things: str) -> str:
    fall, count = proposal.initial - proposal.remaining, len(proposal.chosen)
    first = ", ".join(column[0] for column in coordinate_columns(proposal.xy[:1], proposal.area).values())
    these = f"these {count:,} {things}" if count > 1 else f"this {things[:-1]}"
    text = (
        f"Sample {'first ' * (count > 1)}at ({first}){', then as numbered on the map' * (count > 1)}. At present, "
        f"{measure.name} is {measure.text(proposal.initial)}. It should be {measure.text(proposal.remaining[-1])} "
        f"after {these}, which is {change_text(100 * fall[-1] / (proposal.initial or 1))} less."
    )
    for_half = int(np.argmax(fall >= fall[-1] / 2)) + 1
    if for_half == count:
        return text
    return f"{text} The first {'gives' if for_half == 1 else f'{for_half} give'} half of that gain."


def _comparison(proposal: Proposal, filling: SpaceFilling, measure: Measure) -> str:
    left = filling.remaining[-1]
    text = f"Space filling, which spreads as many evenly over the gaps, would leave {measure.text(left)}"
    cost = proposal.columns()["cost"].sum()
    if np.ptp(proposal.candidates.costs) > 0:
        text += f", at a cost of {_cost_text(filling.cost)} against {_cost_text(cost)}"
    lead = 1 - proposal.remaining[-1] / left if left > 0 else 0.0
    if lead >= NIL_LEAD:
        return f"{text}. The proposal is expected to leave {percent_text(lead)} less."
    fall, filling_fall = proposal.initial - proposal.remaining[-1], proposal.initial - left
    if fall > CLEARLY_MORE * filling_fall:
        return f"{text}. The proposal gains clearly more, but the difference is under {NIL_LEAD:.0%} of the error."
    if cost < (1 - NIL_LEAD) * filling.cost:
        return f"{text}. The proposal is no better than space filling, but it is cheaper."
    return f"{text}. The proposal is no better than space filling: any even spread will do as well."


def _cost_text(cost: float) -> Numeral:
    return Numeral(exact_text(round(cost, 2) or cost))


def _add_places(page: Page, proposal: Proposal, measure: Measure) -> None:
    columns: dict[str, Any] = {"Rank": range(1, len(proposal.chosen) + 1)}
    columns |= coordinate_columns(proposal.xy, proposal.area)
    columns[with_unit("Gain", measure.unit)] = measure.factor * proposal.gain
    columns[with_unit(f"{measure.short} left", measure.unit)] = measure.factor * proposal.remaining
    if (proposal.candidates.costs != 1).any():
        columns["Cost so far"] = map(_cost_text, np.cumsum(proposal.columns()["cost"]))
    page.heading("The places, best first")
    page.table(list(columns), zip(*columns.values()))
    if proposal.candidates.places.on_lines:
        page.paragraph("A line is given by its middle.")
    if len(proposal.area.layers) > 1:
        page.paragraph(f"The map is judged over {len(proposal.area.layers):,} levels or times.")


def _map(model: Model, proposal: Proposal, measure: Measure, progress: Progress) -> Chart:
    area, places, criterion = proposal.area, proposal.candidates.places, proposal.preposterior.criterion
    view, gains = MapView.of(area, model.source, proposal.xy), measure.factor * proposal.gain_image()[0]
    scale = ColourScale(0, float(np.nan_to_num(gains).max()) or 1.0)
    colours = Colours(with_unit("Gain of one more sample", label(measure.unit, 20)), "YlGnBu", scale, is_open=False)
    probability = latest_probability(model, area, criterion, progress)

    def draw(axes: Any) -> None:
        network = Network(model)
        stations, sampled = area.from_model(network.xy), area.from_model(np.unique(model.samples.sites.xy, axis=0))
        sampled = sampled[thinned(len(sampled))]
        view.frame(axes, "Where to sample next", colours)
        draw_image(axes, area.grid, gains, colours)
        if probability is not None:
            draw_contour(axes, area.grid, probability, 0.5, LIMIT_RED)
        axes.scatter(*sampled.T, dot_size(len(sampled)) / 2, INK, linewidths=0, zorder=2.5)
        if places.on_lines:
            axes.plot(*places.xy[np.isin(places.owner, proposal.chosen)].T, "o", color="#b73779", markersize=2.5)
        axes.plot(*proposal.xy.T, "D", color="white", markeredgecolor="black", markersize=5.5, zorder=2.6)
        ranks = [str(rank) for rank in range(1, len(proposal.xy) + 1)]
        named = np.vstack([proposal.xy, stations])
        draw_names(axes, named, ranks + network.names, named, len(ranks))

    caption = "The proposed places (diamonds) and the samples so far (dots), over each candidate's gain on its own."
    if probability is not None:
        limit = quantity_text(criterion.threshold, model.source.unit(0))
        caption += f" Red lines enclose where the value is probably above {limit}."
    return Chart(caption, draw, view.height())
