"""Domains from a layer of polygons, or from a field of the samples."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry.domains import OUTSIDE, Domains
from ..geometry.polygons import Polygons
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_DOMAINS
from ..support.work import Progress
from .names import listing, rows_by_name


def drawn_domains(shapes: Sequence[Polygons], names: Sequence[object] | None) -> Domains:
    """Shapes of one name make one domain, and each without a name its own. They keep the layer's order."""
    rows_of = rows_by_name(names or [])
    named = {row for rows in rows_of.values() for row in rows}
    rows_of |= {f"(polygon {row + 1})": np.array([row]) for row in range(len(shapes)) if row not in named}
    in_order = sorted(rows_of, key=lambda name: rows_of[name][0])
    unions = {name: Polygons.union(shapes[row] for row in rows_of[name]) for name in in_order}
    drawn = {name: shape for name, shape in unions.items() if len(shape.edges)}
    require(drawn, "DOMAINS holds no polygon.")
    _check_count(len(drawn), "DOMAINS", "Select those that matter, or group them by a domain field.")
    return Domains((*drawn, OUTSIDE), tuple(drawn.values()))


def domains_at(domains: Domains, xy: Array, progress: Progress) -> Array:
    """The drawn domain (n,) of each row at xy (n, 2)."""
    domain, is_placed = domains.at(xy), np.isfinite(xy).all(axis=1)
    outside = np.count_nonzero(is_placed & (domain == len(domains.shapes)))
    require(
        not outside or outside < is_placed.sum(), "No sample lies in any polygon of DOMAINS. Check the CRS of both."
    )
    if outside:
        progress.warn(f"{outside:,} rows lie in no polygon of DOMAINS. The ground outside is one more domain.")
    is_shared = np.sum([shape.contains(xy[is_placed]) for shape in domains.shapes], axis=0) > 1
    if is_shared.any():
        progress.warn(f"{is_shared.sum():,} rows lie where DOMAINS overlap, and belong to the first in the layer.")
    return domain


def logged_domains(cells: Sequence[object], field: str) -> tuple[Domains, Array]:
    """The domains that the cells name, and each cell's (n,), which is -1 for an empty one."""
    rows_of = rows_by_name(cells)
    require(rows_of, f"The field '{field}' names no domain in any row.")
    _check_count(len(rows_of), f"'{field}'", "Choose a field that groups the samples.")
    domain = np.full(len(cells), -1)
    for index, rows in enumerate(rows_of.values()):
        domain[rows] = index
    return Domains(tuple(rows_of)), domain


def warn_of_unsampled(domains: Domains, sampled: Array, progress: Progress) -> None:
    """Name the drawn domains that are not among those (n,) of the samples."""
    empty = [domains.names[index] for index in np.setdiff1d(np.arange(len(domains.shapes)), sampled)]
    if empty:
        progress.warn(f"No sample lies in {listing(empty)}. The map there has wide intervals, and is beyond reach.")


def _check_count(count: int, what: str, cure: str) -> None:
    require(count <= MOST_DOMAINS, f"{what} has {count:,} domains, and the limit is {MOST_DOMAINS}. {cure}")
