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
WELL_FILLED = 100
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
    """Equal classes up to the cutoff. Without one, it is where Kendall's tau first dies away."""
    if not cutoff:
        reach = float(np.quantile(pairs.distance, 0.98)) if len(pairs) else 1.0
        distances, taus = correlogram(split(pairs, class_edges(pairs, reach, TRIAL_CLASSES)), uniforms, both_ways)
        # One weak class between stronger ones is noise.
        faded = np.flatnonzero((taus + np.append(taus[1:], taus[-1:]))[1:] / 2 < NEGLIGIBLE_TAU)
        cutoff = float(distances[faded[0] + 1]) if len(faded) else reach
    if count:
        return LaggedPairs(pairs, uniforms, both_ways, class_edges(pairs, cutoff, count))
    within = int(np.sum(pairs.distance <= cutoff))
    edges = class_edges(pairs, cutoff, int(np.clip(within // WELL_FILLED, 2, 10)), min(WELL_FILLED, within // 3))
    return LaggedPairs(pairs, uniforms, both_ways, edges)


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
        # Merging pools pairs for the choice of family; the curve is better known from all the classes.
        equal = split(lagged.pairs, lagged.edges)
        counts = np.array([len(members) for members in equal])
        curve = fit_curve(
            *correlogram(equal, lagged.uniforms, lagged.both_ways),
            counts,
            lagged.cutoff,
            CURVE_DEGREES[settings.tau_curve],
        )
    copulas = ClassCopulas(lagged.cutoff, distances, taus, (Choice(),) * len(classes), curve)
    families = settings.families or (*USUAL_FAMILIES, *["asymmetric_cubic"] * (not lagged.both_ways))
    choices = []
    for index, (members, tau) in enumerate(zip(classes, copulas.tau(distances).tolist())):
        progress.report(index / len(classes))
        u, v = members.of(lagged.uniforms, lagged.both_ways)
        choices.append(
            select_copula(u, v, families, settings.selection, None if curve is None else tau, 1 + lagged.both_ways)
        )
    return replace(copulas, choices=tuple(choices))
