"""The report of the stations that can go."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..design.dropping import Ranking
from ..design.proposal import Proposal
from ..input.times import time_text
from ..support.arrays import Array
from ..support.text import quantity_text, series_text
from ..support.work import Progress
from .design import Measure, change_text, coordinate_columns, latest_probability
from .map_view import OUTLINES_CAPTION, PROBABILITY, MapView, draw_image, draw_outlines
from .maps import layer_text
from .method import add_method, cells_text
from .names import draw_names
from .page import Page
from .pictures import BLUE, GREEN, GREY, INK, SINGLE_WIDTH

# The report says how many stations can go for losses of so many percent.
SMALL_LOSSES = (1, 5, 10)
MOST_NAMED = 12
WHOLE_STATIONS = "A station goes with all its samples."
HOW_TO_USE = (
    "Drop stations in this order, and stop where the curve passes the loss that you can accept. Each rank assumes that "
    "those before it have gone, so of two stations that stand in for each other only one ranks early. The ranking "
    "knows only this map. Keep any station that a permit names, that guards a receptor, or that matters for another "
    "variable."
)


def dropping_report(
    ranking: Ranking, added: Proposal | None, title: str, progress: Progress, warnings: Sequence[str]
) -> str:
    """The HTML page, which answers "how many stations can go, and which?"."""
    network, source = ranking.network, ranking.network.model.source
    page = Page(title or f"Stations to drop for {series_text(source.variables)}", progress)
    page.paragraph(describe_ranking(ranking), "verdict")
    percent = np.nan_to_num(ranking.in_percent(ranking.curve))
    if ranking.initial > 0:
        page.paragraph(_describe_small_losses(percent), "verdict")
    else:
        page.paragraph("The map is in no doubt anywhere, so the order says nothing. Check the limit.", "warning")
    page.notes(warnings)
    _add_map(page, ranking, added)
    if ranking.kept.any():
        kept = [network.label(int(station)) for station in np.flatnonzero(ranking.kept)]
        page.paragraph(f"Kept on request: {series_text(kept)}.")
    page.heading("The stations that can go")
    _add_stations(page, ranking)
    page.paragraph(HOW_TO_USE)

    def draw(axes: Any) -> None:
        axes.plot(np.append(0, percent), ".--", color=GREY)
        axes.plot(np.append(0, percent[: ranking.count]), "o-", color=BLUE, markersize=4)
        axes.set(xlabel="Stations dropped", ylabel="Loss (% of the present error)")
        axes.locator_params(axis="x", integer=True)

    caption = "The loss against the number of stations dropped."
    if ranking.count < len(percent):
        caption += " The grey part is what dropping more would lose."
    page.picture(caption, draw)
    if added:
        _add_proposal(page, added)
    layers = [layer_text(layer, source) for layer in ranking.layers]
    when = f", at {series_text(layers)}" if any(layers) else ""
    add_method(page, network.model, f"The maps were judged on {cells_text(ranking.area)}{when}. {WHOLE_STATIONS}")
    return page.html()


def _describe_small_losses(percent: Array) -> str:
    # Of several losses that allow the same count, the smallest is named.
    loss_of_count = {int(np.sum(percent <= loss)): loss for loss in reversed(SMALL_LOSSES)}
    parts = [
        f"{'at least ' * (count == len(percent))}{count or 'none'} for a loss of up to {loss}%"
        for count, loss in sorted(loss_of_count.items())
    ]
    return f"How many can go: {', '.join(parts)}."


def describe_ranking(ranking: Ranking) -> str:
    """Which stations go first, and what dropping them all would lose."""
    network, count = ranking.network, len(ranking.dropped)
    measure = Measure.of(ranking.criterion, network.model, ranking.area, ranking.initial)
    are_named = count == 1 or (all(network.names) and count <= MOST_NAMED)
    which = series_text(map(network.label, ranking.dropped)) if are_named else f"the {count:,} in the table"
    more = f", which is {change_text(ranking.in_percent(ranking.loss)[-1])} more" if ranking.initial > 0 else ""
    return (
        f"Of the {len(network):,} stations, the map can best do without {which}. With all of them, {measure.name} is "
        f"{measure.text(ranking.initial)}. Without {f'these {count:,}' if count > 1 else 'this one'} it is "
        f"{measure.text(ranking.initial + ranking.loss[-1])}{more}."
    )


def _add_stations(page: Page, ranking: Ranking) -> None:
    network, dropped = ranking.network, ranking.dropped
    columns: dict[str, Any] = {"Rank": range(1, len(dropped) + 1)}
    if any(network.names):
        columns["Station"] = [network.names[each] for each in dropped]
    columns |= coordinate_columns(ranking.xy, ranking.area)
    columns["Samples"] = [len(network.rows[each]) for each in dropped]
    if network.last_times is not None:
        columns["Last sampled"] = [time_text(time, network.model.source) for time in network.last_times[dropped]]
    columns["Loss so far"] = map(change_text, ranking.in_percent(ranking.loss))
    page.table(list(columns), zip(*columns.values()))
    earliest = min(layer.time or 0 for layer in ranking.layers)
    closed = 0 if network.last_times is None else np.sum(network.last_times[dropped] < earliest)
    if closed:
        page.paragraph(
            f"{closed} of these were last sampled before {time_text(earliest, network.model.source)}, and may be out "
            "of use already. Dropping those saves nothing."
        )


def _add_proposal(page: Page, added: Proposal) -> None:
    page.heading("Where new stations would help most")
    page.paragraph("For the latest map, by the same measure, and given all the samples so far.", "lead")
    columns: dict[str, Any] = {"New": _new_names(added), **coordinate_columns(added.xy, added.area)}
    columns["Expected gain so far"] = map(change_text, 100 * (1 - added.remaining / (added.initial or np.nan)))
    page.table(list(columns), zip(*columns.values()))


def _new_names(added: Proposal) -> list[str]:
    return [f"+{rank}" for rank in range(1, len(added.xy) + 1)]


def _add_map(page: Page, ranking: Ranking, added: Proposal | None) -> None:
    network, area, criterion = ranking.network, ranking.area, ranking.criterion
    xy, new_xy = area.from_model(network.xy), added.xy if added else np.empty((0, 2))
    remaining = np.setdiff1d(np.arange(len(xy)), ranking.dropped)
    marks = [
        (xy[remaining[~ranking.kept[remaining]]], "o", BLUE, "Stays"),
        (xy[ranking.kept], "s", INK, "Kept on request"),
        (ranking.xy, "X", "#ffd21f", "Can go"),
        (new_xy, "D", GREEN, "New"),
    ]
    names = _new_names(added) if added else []
    for rank, station in enumerate(ranking.dropped, 1):
        names.append(f"{rank}: {network.names[station]}".rstrip(": "))
    named = np.vstack([new_xy, ranking.xy, xy[remaining]])
    view = MapView.of(area, network.model.source, named)
    probability = latest_probability(network.model, area, criterion, page.waiting)

    def draw(axes: Any) -> None:
        view.frame(axes, "", None if probability is None else PROBABILITY)
        if probability is not None:
            draw_image(axes, area.grid, 100 * probability, PROBABILITY)
            draw_outlines(axes, area.grid, probability)
        for points, marker, colour, name in marks:
            if len(points):
                size, edge = (6 if len(xy) <= 200 else 3) + 2 * (marker == "X"), INK if marker == "X" else "white"
                axes.plot(*points.T, marker, color=colour, ms=size, mec=edge, mew=0.6, label=name, zorder=2.5)
        axes.legend(frameon=False, fontsize=9, ncol=4, loc="lower center", bbox_to_anchor=(0.5, 0.99), handletextpad=0)
        draw_names(axes, named, names + [network.names[each] for each in remaining], named, len(names))

    caption = "The stations, with the ranks of those that can go."
    if probability is not None:
        limit = quantity_text(criterion.threshold, network.model.source.unit(0))
        caption += f" Beneath them is the latest probability of being above {limit}. {OUTLINES_CAPTION}"
    page.picture(caption, draw, height=view.height(SINGLE_WIDTH))
