"""Composites of one hole: means, weighted by length, over equal stretches of its assayed core.

The hole is first cut into pieces at the ends of every interval and composite. Each piece then has one value of each
variable, or none, and lies in one composite.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.sites import ABOVE, BELOW, MEASURED
from ..support.arrays import Array
from .problems import Problem

# Depths count to so many decimals, which hides the noise of single precision.
DECIMALS = 3


@dataclass(frozen=True, eq=False)
class Intervals:
    """Core from `starts` to `ends` (n,), their `values` and censored `sides` (n, v), and `domains` (n,)."""

    starts: Array
    ends: Array
    values: Array
    sides: Array
    domains: Array

    def __getitem__(self, rows: Array) -> Intervals:
        return Intervals(self.starts[rows], self.ends[rows], self.values[rows], self.sides[rows], self.domains[rows])

    @property
    def is_assayed(self) -> Array:
        return np.asarray(np.isfinite(self.values).any(axis=1))


class Composites(NamedTuple):
    """Their `intervals`, and the length (n,) of assayed core in each."""

    intervals: Intervals
    assayed: Array


def sound_intervals(hole: str, intervals: Intervals, problems: list[Problem]) -> Intervals:
    """Those that run downwards, from the top on. Overlaps, gaps and unusable rows are added to the `problems`."""
    is_sound = intervals.starts < intervals.ends
    unsound = intervals[~is_sound]
    problems += [Problem("unusable interval", hole, *ends) for ends in zip(unsound.starts, unsound.ends)]
    intervals = intervals[is_sound]
    intervals = intervals[np.lexsort([intervals.ends, intervals.starts])]
    reached, starts, ends = np.maximum.accumulate(intervals.ends)[:-1], intervals.starts[1:], intervals.ends[1:]
    problems += [Problem("gap", hole, reached[at], starts[at]) for at in np.flatnonzero(starts > reached)]
    overlap_ends = np.minimum(reached, ends)
    problems += [Problem("overlap", hole, starts[at], overlap_ends[at]) for at in np.flatnonzero(starts < reached)]
    return intervals


def composite_hole(hole: str, logged: Intervals, length: float, coverage: float, problems: list[Problem]) -> Composites:
    """Composites of `sound_intervals`. A value needs the share `coverage` of the length to be assayed."""
    assays = logged[logged.is_assayed]
    # Another domain parts two stretches of one, even if it was not assayed.
    stretches = np.cumsum(np.diff(logged.domains, prepend=-1) != 0)[logged.is_assayed]
    cuts, full_lengths = _plan(assays, stretches, length)
    edges = np.unique(np.concatenate([assays.starts, assays.ends, cuts]))
    row, piece = _pieces_of(assays, edges)
    composite = np.searchsorted(cuts, edges[piece], "right") - 1

    # Where assays overlap, they share their piece's length.
    has_value = np.isfinite(assays.values[row])
    sharing = _sums(piece, has_value, len(edges))[piece]
    weights = has_value * np.diff(edges)[piece, None] / np.maximum(sharing, 1)
    values, sides = _means(composite, weights, assays[row], len(cuts))
    enough = coverage * full_lengths[:, None] - 10.0**-DECIMALS / 2
    values[_sums(composite, weights, len(cuts)) < enough] = np.nan

    # A composite reaches from its first assayed core to its last.
    pieces, first = np.unique(piece, return_index=True)
    used, top = np.unique(composite[first], return_index=True)
    bottom = np.append(top[1:], len(pieces)) - 1
    domains = assays.domains[row[first[top]]]
    intervals = Intervals(edges[pieces[top]], edges[pieces[bottom] + 1], values[used], sides[used], domains)
    assayed = np.add.reduceat(np.diff(edges)[pieces], top).round(DECIMALS)
    kept = intervals.is_assayed
    problems += [Problem("too short", hole, *ends) for ends in zip(intervals.starts[~kept], intervals.ends[~kept])]
    return Composites(intervals[kept], assayed[kept])


def _plan(assays: Intervals, stretches: Array, length: float) -> tuple[Array, Array]:
    """The rising depths (c,) at which composites start, and each one's full length, which is less in a shorter run.

    A run starts anew in each of the `stretches` (n,), and after unassayed core that would fill a composite.
    """
    edges = np.union1d(assays.starts, assays.ends)
    row, piece = _pieces_of(assays, edges)
    # Where intervals of two domains overlap, the upper one's counts.
    pieces, first = np.unique(piece, return_index=True)
    tops, bottoms, stretch = edges[pieces], edges[pieces + 1], stretches[row[first]]
    is_break = (np.diff(stretch) != 0) | ((tops[1:] - bottoms[:-1]).round(DECIMALS) >= length)
    run_tops, run_bottoms = tops[np.append(True, is_break)], bottoms[np.append(is_break, True)]
    run_lengths = run_bottoms - run_tops
    counts = np.ceil((run_lengths / length).round(9)).astype(int)
    cuts = np.concatenate([top + length * np.arange(count) for top, count in zip(run_tops, counts)])
    return cuts.round(DECIMALS), np.repeat(np.minimum(run_lengths, length), counts)


def _pieces_of(intervals: Intervals, edges: Array) -> tuple[Array, Array]:
    """Each pair (p,) of an interval and a piece of it, where piece i lies between the rising edges i and i + 1."""
    first = np.searchsorted(edges, intervals.starts)
    counts = np.searchsorted(edges, intervals.ends) - first
    row = np.repeat(np.arange(len(counts)), counts)
    return row, first[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]


def _sums(groups: Array, columns: Array, count: int) -> Array:
    """Each group's sums (count, v) of columns (p, v)."""
    return np.column_stack([np.bincount(groups, column, count) for column in columns.T])


def _means(composite: Array, weights: Array, parts: Intervals, count: int) -> tuple[Array, Array]:
    """The composites' values and sides (count, v), from their parts with these weights (p, v).

    With non-detects at their limits, the mean is an upper limit. It stays one if they make up most of it, and otherwise
    they count as half their limits. With a value above the measuring range, the mean is a lower limit.
    """
    lengths = _sums(composite, weights, count)
    shares = weights / np.maximum(lengths[composite], 1e-300) * np.nan_to_num(parts.values)
    at_limits = np.where(lengths > 0, _sums(composite, shares, count), np.nan)
    of_non_detects = _sums(composite, shares * (parts.sides == BELOW), count)
    is_above = _sums(composite, weights * (parts.sides == ABOVE), count) > 0
    is_below = ~is_above & (of_non_detects > np.abs(at_limits) / 2)
    values = np.where(is_below, at_limits, at_limits - of_non_detects / 2)
    return values, np.select([is_above, is_below], [ABOVE, BELOW], MEASURED)
