"""How many neighbours `auto` and `gaussian` take."""

from __future__ import annotations

import numpy as np

from ...dependence.kriging_system import KrigingSystem
from ...geometry.sites import Samples
from ...model.field import Field
from .tuning_set import TuningSet

NEIGHBOURHOOD_SIZES = (16, 24, 32, 64)
# The smallest size is taken whose kriging variance comes this close to the largest one's.
TOLERATED_VARIANCE = 1.002
# Only a survey this large has gaps so many samples wide that their edges need 64 neighbours.
LARGE_SURVEY = 5000


def most_neighbours(samples: Samples) -> int:
    """The largest neighbourhood worth trying."""
    on_a_map = samples.sites.height is None and samples.sites.time is None
    return 64 if on_a_map and len(samples) >= LARGE_SURVEY else 32


def enough_neighbours(field: Field, tuning: TuningSet) -> int:
    """The smallest neighbourhood that loses next to nothing. A large nugget or a wide gap calls for a larger one."""
    some = tuning[::2]
    system = KrigingSystem.between(field.vine.correlation, field.points[some.rows], field.points[some.found])
    # Each entry of the factor's last row, squared, is the variance that one more neighbour takes away.
    taken = system.factor[-1] ** 2 @ some.importance
    left = np.array([taken[min(size, len(some.found)) :].sum() for size in NEIGHBOURHOOD_SIZES])
    return NEIGHBOURHOOD_SIZES[np.argmax(left <= TOLERATED_VARIANCE * left[-1])]
