"""Which samples belong to one monitoring station or drill hole."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..geometry.sites import Samples, Sites
from ..geometry.space import Space, even_height_scale
from ..support.arrays import Array
from .names import name_of
from .numbers import is_missing

# Samples chain into one hole across gaps of up to this many usual steps.
LINK_STEPS = 2.5
LEAST_PER_HOLE = 3
# What stands between the names of stations that count as one.
JOINT = " / "
# Heights as shares of the survey's width.
HEIGHT_SCALES = (0.3, 0.03, 0.003)


def station_numbers(names: Sequence[object], sites: Sites) -> Array:
    """A number (n,) for each distinct name. A row without a name goes by its x and y.

    Spacing does not count, and nor does letter case at one place: elsewhere, 1a and 1A may be two stations.
    """
    labels = [
        f"at {x!r} {y!r}" if is_missing(name) else f"named {name_of(name)}"
        for name, (x, y) in zip(names, sites.xy.tolist())
    ]
    rows = list(zip(labels, map(tuple, sites.xy.tolist())))
    spelling_at: dict[object, str] = {}
    for label, place in sorted(set(rows)):
        spelling_at.setdefault((label.casefold(), place), label)
    labels = [spelling_at[label.casefold(), place] for label, place in rows]
    return np.unique(labels, return_inverse=True)[1].astype(np.int64)


def station_names(names: Sequence[object], numbers: Array) -> tuple[str, ...]:
    """Each station's name by its number, in its commonest spelling, from each row's name and number (n,)."""
    spellings = Counter(
        sorted((number, name_of(name)) for number, name in zip(numbers.tolist(), names) if not is_missing(name))
    )
    by_number = {number: name for (number, name), _ in reversed(spellings.most_common())}
    return tuple(by_number.get(number, "") for number in range(max(by_number, default=-1) + 1))


def join_nests(
    samples: Samples, of_rows: Array, sample_of_row: Array, names: Sequence[str]
) -> tuple[Samples, tuple[str, ...]]:
    """Make one station of those whose rows (r,) were merged into one sample, as the screens of a nest of wells are."""
    stations, count = np.asarray(samples.stations), int(of_rows.max()) + 1
    links = coo_matrix((np.ones(len(of_rows)), (of_rows, stations[sample_of_row])), (count, count))
    nests = connected_components(links, directed=False)[1].astype(np.int64)
    members: list[list[str]] = [[] for _ in range(nests.max() + 1)]
    for nest, name in zip(nests, names):
        members[nest] += [name] if name else []
    return replace(samples, stations=nests[stations]), tuple(map(JOINT.join, members)) if names else ()


def are_stacked(xy: Array, z: Array, geographic: bool) -> bool:
    """Whether most points lie more above or below their nearest neighbour on the map than beside it."""
    known = np.isfinite(xy).all(axis=1) & np.isfinite(z)
    if known.sum() < LEAST_PER_HOLE:
        return False
    places, z = Space.around(Sites(xy[known]), geographic).horizontal(xy[known]), z[known]
    # Of points at one place, either may come first.
    distances, pairs = cKDTree(places).query(places[:: len(places) // 1000 + 1], 2)
    return bool(np.mean(np.ptp(z[pairs], axis=1) > distances[:, 1]) > 0.5)


def drill_holes(sites: Sites, geographic: bool) -> Array | None:
    """Hole numbers (n,) found from the positions, or None if the samples do not lie along holes.

    A vertical hole repeats its x and y. An inclined one is a chain of samples far closer than the holes are.
    """
    vertical = station_numbers([None] * len(sites), sites)
    places = vertical.max() + 1
    if len(sites) >= LEAST_PER_HOLE * places:
        return vertical if places > 1 else None
    horizontal = Space.around(sites, geographic).horizontal(sites.xy)
    height = np.asarray(sites.height) * even_height_scale(horizontal, np.asarray(sites.height))
    # The unit of height is unknown, so several are tried, and the one that tells most holes apart is taken.
    chained = [_chains(np.column_stack([horizontal, height * scale])) for scale in HEIGHT_SCALES]
    return max((holes for holes in chained if holes is not None), key=np.max, default=None)


def _chains(points: Array) -> Array | None:
    """The number (n,) of each point's chain, or None if the points (n, d) do not lie along several lines."""
    distances, nearest = cKDTree(points).query(points, 5)
    # Along a line, the two nearest points lie in the same or in opposite directions.
    first, second = (points[nearest[:, rank]] - points for rank in (1, 2))
    cosines = np.abs((first * second).sum(axis=1)) / np.maximum(distances[:, 1] * distances[:, 2], 1e-300)
    if np.median(cosines) < 0.95:
        return None
    rows, ranks = np.nonzero(distances <= LINK_STEPS * np.median(distances[:, 1]))
    links = coo_matrix((np.ones(len(rows)), (rows, nearest[rows, ranks])), (len(points), len(points)))
    count, chains = connected_components(links, directed=False)
    return chains.astype(np.int64) if 1 < count <= len(points) / LEAST_PER_HOLE else None
