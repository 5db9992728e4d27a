"""The Kolmogorov-Smirnov test of the first tree's copula in each lag class (the Iju study's eq. 8)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.field import Field
from ...model.settings import Settings
from ...support.work import Progress
from .estimation import first_tree_pairs
from .merging import GRID, WildBootstrap
from .spatial_copula import SpatialCopula


class ClassTest(NamedTuple):
    """A class's mean `distance` and its `pairs`, and the largest `difference` of their copula from the fitted one."""

    distance: float
    pairs: int
    difference: float
    p_value: float


def class_tests(field: Field, copula: SpatialCopula, settings: Settings, progress: Progress) -> list[ClassTest]:
    """The test of each class of pairs at one time, by the bootstrap that allows for pairs that share samples."""
    lagged = first_tree_pairs(field, settings)
    bootstrap = WildBootstrap.of(field, settings.seed)
    classes = lagged.classes()
    tests = []
    for index, members in enumerate(classes):
        progress.report(index / len(classes))
        distance = float(members.distance.mean())
        process = bootstrap.process(members, lagged.uniforms)
        fitted = copula.at(distance).cdf(GRID[:, None], GRID)
        # The pairs count both ways, so the fitted copula does too.
        difference = float(np.abs(process.copula - (fitted + fitted.T).ravel() / 2).max())
        by_chance = np.abs(process.errors).max(axis=1)
        tests.append(
            ClassTest(distance, len(members), difference, (np.sum(by_chance >= difference) + 1) / (len(by_chance) + 1))
        )
    return tests
