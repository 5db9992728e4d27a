"""The report of the stations that can go."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..design.dropping import Ranking
from ..design.proposal import Proposal
from ..input.times import time_text
from ..support.arrays import Array
from ..support.text import number_text, quantity_text
from ..support.work import Progress
from .areas import AreaUnit
from .maps import layer_text
from .page import BLUE, GREEN, GREY, ORANGE, Page, as_map

# The report says how many stations can go for losses of so many percent.
SMALL_LOSSES = (1, 5, 10)
MOST_LABELLED = 40


def dropping_report(
    ranking: Ranking, added: Proposal | None, title: str, progress: Progress, warnings: Sequence[str]
) -> str:
    """The HTML page, which answers "how many stations can go, and which?"."""
    network, source = ranking.network, ranking.network.model.source
    page = Page(title or f"Stations to drop for {', '.join(source.variables)}", progress)
    page.paragraph(describe_ranking(ranking), "verdict")
    percent = np.nan_to_num(ranking.in_percent(ranking.curve))
    if ranking.initial > 0:
        page.paragraph(_describe_small_losses(percent), "verdict")
    else:
        page.paragraph("The map is in no doubt anywhere, so the order says nothing. Check THRESHOLD.", "warning")
    if ranking.kept.any():
        names = [network.label(each) for each in np.flatnonzero(ranking.kept)]
        page.paragraph(f"Kept on request: {', '.join(names)}.")
    page.warnings(warnings)

    def draw(loss: Any, where: Any) -> None:
        loss.plot(np.append(0, percent), ".--", color=GREY)
        loss.plot(np.append(0, percent[: ranking.count]), "o-", color=BLUE, markersize=4)
        loss.set(xlabel="Stations dropped", ylabel="Loss (% of the present error)")
        loss.locator_params(axis="x", integer=True)
        _draw_map(where, ranking, added)

    caption = "The loss against the number of stations dropped, and their places with their ranks."
    if ranking.count < len(percent):
        caption += " The grey part is what dropping more would lose."
    page.picture(caption, draw, columns=2, height=4.0)
    page.paragraph(
        "Drop stations in this order, and stop where the curve passes the loss that you can accept. Each rank assumes "
        "that those before it have gone, so of two stations that stand in for each other only one ranks early. The "
        "ranking knows only this map. Keep any station that a permit names, that guards a receptor, or that matters "
        "for another variable."
    )
    layers = [layer_text(layer, source) for layer in ranking.layers]
    if any(layers):
        page.paragraph(f"The maps were judged at {'; '.join(layers)}. A station goes with all its samples.")
    page.heading("The stations that can go")
    _add_stations(page, ranking)
    if added:
        _add_proposal(page, added)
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
    """What dropping them all would lose."""
    criterion, source = ranking.criterion, ranking.network.model.source
    what, unit, factor = criterion.label, source.unit(0) * (len(source.variables) == 1), 1.0
    if criterion.is_decision:
        what = what.replace(f"{criterion.threshold:g}", quantity_text(criterion.threshold, unit), 1)
        area_unit = AreaUnit.for_size(ranking.area, ranking.initial)
        unit, factor = area_unit.name, area_unit.factor
    before, after = (
        f"{number_text(factor * (ranking.initial + each))} {unit}".strip() for each in (0, ranking.loss[-1])
    )
    more = f", which is {ranking.in_percent(ranking.loss)[-1]:.1f}% more" if ranking.initial > 0 else ""
    count = len(ranking.dropped)
    return f"{what}: {before} with all {len(ranking.network):,} stations, and {after} without these {count:,}{more}."


def _add_stations(page: Page, ranking: Ranking) -> None:
    network, dropped = ranking.network, ranking.dropped
    x, y = ([f"{each:.10g}" for each in axis] for axis in ranking.xy.T)
    columns: dict[str, Any] = {"Rank": range(1, len(dropped) + 1)}
    if any(network.names):
        columns["Station"] = [network.names[each] for each in dropped]
    columns |= {"x": x, "y": y, "Samples": [len(network.rows[each]) for each in dropped]}
    if network.last_times is not None:
        columns["Last sampled"] = [time_text(time, network.model.source) for time in network.last_times[dropped]]
    columns["Loss so far (%)"] = ranking.in_percent(ranking.loss).round(1)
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
    gains = 100 * (1 - added.remaining / (added.initial or np.nan))
    page.paragraph("For the latest map, by the same criterion, and given all the samples so far.")
    x, y = ([f"{each:.10g}" for each in axis] for axis in added.xy.T)
    names = [f"+{rank}" for rank in range(1, len(x) + 1)]
    page.table(["New", "x", "y", "Expected gain so far (%)"], zip(names, x, y, gains.round(1)))


def _draw_map(axes: Any, ranking: Ranking, added: Proposal | None) -> None:
    area, xy = ranking.area, ranking.area.from_model(ranking.network.xy)
    if area.request.mask is not None:
        edges = area.request.mask.edges
        gaps = np.full(len(edges), np.nan)
        axes.plot(
            *(np.column_stack([edges[:, at], edges[:, at + 2], gaps]).ravel() for at in (0, 1)), color=GREY, lw=0.8
        )
    stays = ~ranking.kept & ~np.isin(np.arange(len(xy)), ranking.dropped)
    size = 5 if len(xy) <= 200 else 2
    marks = [
        (xy[stays], "o", BLUE, "Stays"),
        (xy[ranking.kept], "s", "#222222", "Kept"),
        (ranking.xy, "X", ORANGE, "Can go"),
    ]
    texts = [(str(rank), point) for rank, point in enumerate(ranking.xy[:MOST_LABELLED], 1)]
    if added:
        marks.append((added.xy, "D", GREEN, "New"))
        texts += [(f"+{rank}", point) for rank, point in enumerate(added.xy[:MOST_LABELLED], 1)]
    for points, marker, colour, name in marks:
        if len(points):
            axes.plot(*points.T, marker, color=colour, markersize=size + 2 * (marker == "X"), label=name)
    for text, point in texts:
        axes.annotate(text, point, (4, 4), textcoords="offset points", fontsize=8)
    axes.legend(
        frameon=False,
        fontsize=9,
        ncol=4,
        loc="lower center",
        bbox_to_anchor=(0.5, 0.99),
        columnspacing=0.6,
        handletextpad=0,
    )
    as_map(axes, area.request.geographic, float(np.nanmean(xy[:, 1])))
