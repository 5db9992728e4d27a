"""Sites of known truth in the square from 0 to 100, sampled where the trouble is."""

import numpy as np
from scipy.spatial.distance import cdist

from support.fields import scatter, waves

SOURCES = np.array([[30.0, 30], [70, 60]])


def two_spills(xy, seed=0):
    """A lognormal background with the median 1, and two patches that are up to a thousand times higher."""
    patches = (np.exp(-((cdist(xy, SOURCES) / [4, 5]) ** 2) / 2) * [1000, 300]).sum(axis=1)
    return patches * np.exp(0.3 * waves(xy, 4, seed)) + np.exp(0.4 * waves(xy, 3, seed + 50))


def step_outs(truth, seed, starts=SOURCES):
    """Positions and values: at the `starts` and ten other places, and then in rounds around the six highest."""
    generator = np.random.default_rng(seed)
    xy = np.vstack([starts, scatter(10, seed)])
    for step in (4, 4, 6, 6, 8, 8, 11, 11):
        highest = xy[np.argsort(-truth(xy, seed))[:6]]
        angles = generator.uniform(0, 2 * np.pi, 6)
        for new in highest + step * np.column_stack([np.cos(angles), np.sin(angles)]):
            if cdist([new], xy).min() > 2:
                xy = np.vstack([xy, new])
    return xy, truth(xy, seed)
