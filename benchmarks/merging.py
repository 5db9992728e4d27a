"""The size and power of the test of equality of two spatial copulas, at the 5% level, on simulated Gaussian fields."""

import numpy as np
from common import print_table
from scipy.spatial.distance import cdist

from spvine.core.dependence.neighbours import Neighbourhood, NeighbourSearch
from spvine.core.dependence.pairs import near_pairs
from spvine.core.methods.published.merging import LEVEL, WildBootstrap

FIELDS = 300
NEAR, FAR = (0.0, 0.06), (0.06, 0.12)


def exponential(scale: float):
    return lambda xy, generator: np.linalg.cholesky(np.exp(-cdist(xy, xy) / scale)) @ generator.standard_normal(len(xy))


def rejections(count: int, field, halves: bool) -> float:
    """How often the test tells the two classes apart or, with `halves`, two random halves of the near class."""
    generator, rejected = np.random.default_rng(count), 0
    for seed in range(FIELDS):
        xy = generator.random((count, 2))
        values, pairs = field(xy, generator), near_pairs(xy, seed)
        classes = pairs.between(*NEAR), pairs.between(*FAR)
        if halves:
            half = generator.random(len(classes[0])) < 0.5
            classes = classes[0][half], classes[0][~half]
        bootstrap = WildBootstrap(NeighbourSearch(xy, Neighbourhood(8)).find(xy, np.arange(count)), seed)
        rejected += bootstrap.process(classes[0], values).p_value(bootstrap.process(classes[1], values)) < LEVEL
    return rejected / FIELDS


CASES = {
    "Size: no dependence": (lambda xy, generator: generator.standard_normal(len(xy)), False),
    "Size: two halves of one class": (exponential(0.1), True),
    "Power: tau about 0.19 against 0.04": (exponential(0.03), False),
    "Power: tau about 0.47 against 0.26": (exponential(0.1), False),
}
print_table(
    ["Rejections", "150 samples", "400 samples"],
    [(name, *(f"{rejections(count, *case):.0%}" for count in (150, 400))) for name, case in CASES.items()],
)
