"""METHOD=classic's spatial copula: lag classes, the correlogram's curve, and a family per class."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...copulas.selection import USUAL_FAMILIES, Choice, select_copula
from ...dependence.pairs import Pairs, class_edges, correlogram, split
from ...model.settings import Settings
from ...support.arrays import Array
from ...support.work import Progress
from .spatial_copula import ClassCopulas, fit_curve

CURVE_DEGREES = {"linear": 1, "quadratic": 2, "cubic": 3}
TRIAL_CLASSES = 15
WELL_FILLED, PAIRS_PER_UPPER_CLASS, MOST_USUAL_CLASSES = 100, 170, 10
NEGLIGIBLE_TAU = 0.02


@dataclass(frozen=True, eq=False)
class LaggedPairs:
    """Pairs of `uniforms`, and the `edges` of their lag classes. `both_ways` says that they have no direction."""

    pairs: Pairs
    uniforms: Array
    both_ways: bool
    edges: Array
    merged_edges: Array | None = None

    @property
    def cutoff(self) -> float:
        return float(self.edges[-1])

    def classes(self) -> list[Pairs]:
        """The classes that each get a copula."""
        return split(self.pairs, self.edges if self.merged_edges is None else self.merged_edges)


def classify(pairs: Pairs, uniforms: Array, both_ways: bool, count: int, cutoff: float) -> LaggedPairs:
    """`count` equal classes up to the `cutoff`. Either is chosen from the pairs if it is 0."""
    if not cutoff:
        cutoff = _where_tau_fades(pairs, uniforms, both_ways)
    if count:
        edges = class_edges(pairs, cutoff, count)
    else:
        within = int(np.sum(pairs.distance <= cutoff))
        count = int(np.clip(within // WELL_FILLED, 2, MOST_USUAL_CLASSES))
        least_pairs = min(WELL_FILLED, within // 3)
        edges = class_edges(pairs, cutoff, count, least_pairs)
    return LaggedPairs(pairs, uniforms, both_ways, edges)


def classify_in_neighbourhoods(pairs: Pairs, uniforms: Array) -> LaggedPairs:
    """An upper tree's classes: equally wide over all its pairs, whatever their tau (Gräler 6.5)."""
    count = int(np.clip(round(len(pairs) / PAIRS_PER_UPPER_CLASS), 2, MOST_USUAL_CLASSES))
    return LaggedPairs(pairs, uniforms, True, class_edges(pairs, float(pairs.distance.max(initial=0)) or 1.0, count))


def _where_tau_fades(pairs: Pairs, uniforms: Array, both_ways: bool) -> float:
    """The distance at which Kendall's tau first dies away, from the second trial class on."""
    reach = float(np.quantile(pairs.distance, 0.98)) if len(pairs) else 1.0
    trial_classes = split(pairs, class_edges(pairs, reach, TRIAL_CLASSES))
    distances, taus = correlogram(trial_classes, uniforms, both_ways)
    # One weak class between stronger ones is chance, so each is averaged with the next.
    next_taus = np.append(taus[1:], taus[-1:])
    smoothed_taus = (taus + next_taus) / 2
    for distance, tau in zip(distances[1:], smoothed_taus[1:]):
        if tau < NEGLIGIBLE_TAU:
            return float(distance)
    return reach


def no_dependence(cutoff: float) -> ClassCopulas:
    """Independence at every distance."""
    return ClassCopulas(cutoff, np.array([cutoff / 2]), np.zeros(1), (Choice(),))


def fit_class_copulas(lagged: LaggedPairs, settings: Settings, progress: Progress) -> ClassCopulas:
    """Choose each class's family, at the tau that the curve gives there."""
    classes = lagged.classes()
    if not classes:
        return no_dependence(lagged.cutoff)
    distances, taus = correlogram(classes, lagged.uniforms, lagged.both_ways)
    curve = None
    if settings.tau_curve in CURVE_DEGREES:
        curve = _fit_tau_curve(lagged, CURVE_DEGREES[settings.tau_curve])
    placeholders = tuple(Choice() for _ in classes)
    copulas = ClassCopulas(lagged.cutoff, distances, taus, placeholders, curve)
    curve_taus = copulas.tau(distances).tolist()

    usual_families = USUAL_FAMILIES if lagged.both_ways else (*USUAL_FAMILIES, "asymmetric_cubic")
    families = settings.families or usual_families
    repeats = 2 if lagged.both_ways else 1
    choices = []
    for index, members in enumerate(classes):
        progress.report(index / len(classes))
        u, v = members.of(lagged.uniforms, lagged.both_ways)
        tau = None if curve is None else curve_taus[index]
        choices.append(select_copula(u, v, families, settings.selection, tau, repeats))
    return replace(copulas, choices=tuple(choices))


def _fit_tau_curve(lagged: LaggedPairs, degree: int) -> Array:
    # Merging pools pairs for the choice of family; the curve is better known from all the classes.
    unmerged = split(lagged.pairs, lagged.edges)
    distances, taus = correlogram(unmerged, lagged.uniforms, lagged.both_ways)
    counts = np.array([len(members) for members in unmerged])
    return fit_curve(distances, taus, counts, lagged.cutoff, degree)
