"""Rank stations by how little the map loses without them: a design in reverse.

A map's own criterion cannot judge that. Without the well in a hot spot, the map would be sure of itself, and wrong. So
the map of the stations that are left is judged by what all of them know. Each cell keeps the model's own distribution,
and the Gaussian field says how far its estimate would lie from the present one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..geometry.sites import Sites
from ..mapping.area import Area, Layer
from ..model.planned import PlannedField
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_RANKED_STATIONS
from ..support.work import Progress, slices
from .criteria import Criterion
from .gains import uncertainty_at
from .network import Network
from .preposterior import importance_sample
from .removal import Removal

LEAST_LEFT = 2
LONGEST_LOOK_AHEAD = 50
# How far the values to come are taken to repeat those so far. At 0 only positions would count, and at 1 a station that
# happened to agree with its neighbours would be worth nothing.
REPEATING = np.sqrt(0.5)
# These bound the time and the memory: the layers, each one's cells and samples, and the stations tried at each step.
MOST_LAYERS, MOST_CELLS, MOST_SAMPLES, MOST_PER_STATION, MOST_TRIED = 12, 1000, 600, 6, 150
MOST_MATRIX_ENTRIES = 100_000_000


@dataclass(frozen=True, eq=False)
class Ranking:
    """Stations in the `order` in which they go, of which the first `count` were asked for, and the `curve`: how far the
    criterion has risen from `initial` once each has gone with those before it.

    `kept` (s,) marks those that could not go. The `layers` that were judged stand for all the area's.
    """

    network: Network
    area: Area
    layers: list[Layer]
    criterion: Criterion
    kept: Array
    initial: float
    order: Array
    curve: Array
    count: int

    @property
    def dropped(self) -> Array:
        return self.order[: self.count]

    @property
    def loss(self) -> Array:
        return self.curve[: self.count]

    @property
    def xy(self) -> Array:
        """The places (k, 2) of the dropped ones, in the grid's CRS."""
        return self.area.from_model(self.network.xy[self.dropped])

    def in_percent(self, loss: Array) -> Array:
        return 100 * loss / (self.initial or np.nan)


class _Layer:
    """Some cells of one layer, with the `areas` that they stand for and their `uncertainty` (v, m) at present."""

    def __init__(self, network: Network, criterion: Criterion, cells: Sites, areas: Array, uncertainty: Array) -> None:
        model = network.model
        per_station = int(np.clip(MOST_SAMPLES // len(network), 1, MOST_PER_STATION))
        self.areas, self._criterion, self._uncertainty = areas, criterion, uncertainty
        self._shares = model.variance_shares(cells)
        self.removals = [
            Removal(field, network.stations_of(field.samples), len(network), per_station, cells)
            for field in model.fields
        ]

    @property
    def present_losses(self) -> Array:
        return self._criterion.loss(self._uncertainty)

    def losses_without(self, stations: Array) -> Array:
        """The cells' expected losses (c, m) if each of these stations (c,) alone were dropped next."""
        added, shift = np.swapaxes([each.without(stations) for each in self.removals], 0, 1)
        variances = np.array([each.variances for each in self.removals])[:, None]
        # The distance between the two estimates has this mean and variance (f, c, m), in present standard deviations.
        mean, variance = REPEATING * shift / np.sqrt(variances), (1 - REPEATING**2) * added / variances
        if not self._criterion.is_decision:
            # Variable v's squared error grows by the sum over the fields f of its share in each, times their growth.
            growth = np.einsum("vfm,fcm->vcm", self._shares, mean**2 + variance)
            return self._criterion.loss(self._uncertainty[:, None] * np.sqrt(1 + growth))
        above, ratio = self._uncertainty[0], self._criterion.loss_ratio
        flagged_from = ndtri(1 / (1 + ratio)) * np.sqrt(1 + added[0] / variances[0])
        margin = ndtri(np.clip(above, 1e-15, 1 - 1e-15)) + mean[0] - flagged_from
        flagged = ndtr(margin / np.sqrt(variance[0] + 1e-300))
        return np.asarray(flagged * (1 - above) + (1 - flagged) * ratio * above)


def rank_stations(
    network: Network, area: Area, criterion: Criterion, kept: Array, count: int, progress: Progress
) -> Ranking:
    """Drop `count` stations greedily, or for 0 half of them, but none that is `kept` (s,)."""
    count, steps = _counts(count, kept)
    by_number = _layers(network, area, criterion, progress.part(0, 0.3))
    layers = list(by_number.values())
    areas = np.concatenate([layer.areas for layer in layers])

    def judge(losses: Array) -> Array:
        """The criterion of losses (..., cells), and the score by which they are ranked: (2, ...)."""
        totals = criterion.total(losses, areas)
        # Most stations do nothing for the widest interval, so there the mean one counts too.
        means = np.average(losses, axis=-1, weights=areas) if criterion.name == "max_interval" else 0
        return np.array([totals, totals + means])

    def without(stations: Array) -> Array:
        return judge(np.hstack([layer.losses_without(stations) for layer in layers]))

    initial, score = judge(np.concatenate([layer.present_losses for layer in layers]))
    left = np.flatnonzero(~kept)
    rises = np.concatenate([without(left[part])[1] for part in slices(len(left), MOST_TRIED)]) - score
    dropped, totals = [], []
    for rank in range(steps):
        progress.part(0.3, 1).report(rank / steps)
        # A station hardly ever loses worth when another goes, so only those that were worth least are tried again.
        tried = np.argsort(rises, kind="stable")[:MOST_TRIED]
        own_totals, scores = without(left[tried])
        rises[tried] = scores - score
        best = np.argmin(scores)
        station, score = left[tried[best]], scores[best]
        for layer in layers:
            for removal in layer.removals:
                removal.drop(station)
        dropped.append(station)
        totals.append(own_totals[best])
        left, rises = np.delete(left, tried[best]), np.delete(rises, tried[best])
    # One station's shift can undo another's by chance, which is no gain.
    loss = np.maximum.accumulate(np.maximum(np.array(totals) - initial, 0))
    judged = [area.layers[each] for each in by_number]
    return Ranking(network, area, judged, criterion, kept, float(initial), np.array(dropped), loss, count)


def _counts(count: int, kept: Array) -> tuple[int, int]:
    """How many to drop, and how many to rank, so that the curve shows what dropping more would lose."""
    stations = len(kept)
    require(count >= 0, "COUNT cannot be negative.")
    require(
        stations <= MOST_RANKED_STATIONS,
        f"The model has {stations:,} stations or sampled places, and at most {MOST_RANKED_STATIONS:,} can be ranked. "
        "If its samples belong to stations or holes, give STATION_FIELD in 'Fit spatial vine'. Otherwise split the "
        "area into parts.",
    )
    most = stations - max(int(kept.sum()), LEAST_LEFT)
    why = f"{kept.sum():,} are to be kept" if kept.sum() >= LEAST_LEFT else f"a map needs {LEAST_LEFT}"
    require(most > 0, f"None of the {stations:,} stations can go, since {why}.")
    require(count <= most, f"COUNT is {count:,}, but only {most:,} of the {stations:,} stations can go, since {why}.")
    half = min(stations // 2, most)
    return count or half, max(count or half, min(half, LONGEST_LOOK_AHEAD))


def _layers(network: Network, area: Area, criterion: Criterion, progress: Progress) -> dict[int, _Layer]:
    """By their numbers, the layers that have cells, or as many of them, evenly spread, as the bounds allow."""
    model = network.model
    flat, cells = area.all_sites()
    numbers = np.unique(flat // area.grid.cells)
    affordable = MOST_MATRIX_ENTRIES // (len(model.fields) * len(network) * (len(network) + MOST_CELLS))
    most = int(np.clip(affordable, 1, MOST_LAYERS))
    judged = evenly(numbers, most)
    if len(judged) < len(numbers):
        progress.info(f"Of the {len(numbers):,} levels and times, {len(judged)} that are evenly spread stand for all.")
    fields = [PlannedField.of(field) for field in model.fields]
    layers = {}
    for index, number in enumerate(judged):
        progress.report(index / len(judged))
        own = np.flatnonzero(flat // area.grid.cells == number)
        uncertainty = uncertainty_at(model, fields, criterion, cells[own])[:, 0]
        require(np.isfinite(uncertainty).all(), "The model gives no finite interval over this area.")
        lattice = np.array(np.divmod(flat[own], area.grid.columns))
        some, chances = importance_sample(criterion.loss(uncertainty), lattice, MOST_CELLS)
        # An area counts once, as the mean over the levels and times.
        areas = area.cell_areas(flat[own[some]]) / chances / len(judged)
        layers[int(number)] = _Layer(network, criterion, cells[own[some]], areas, uncertainty[:, some])
    return layers


def evenly(items: Array, most: int) -> Array:
    """At most so many of the items, evenly spread, and with the last among them."""
    return items[np.unique(np.linspace(len(items) - 1, 0, most).round().astype(int))]
