"""The spread that makes held-out samples as surprising as they should be, near the samples and far from them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from ...dependence.kriging_system import KrigingSystem
from ...geometry.sites import Samples
from ...model.field import Field
from ...model.prediction import Prediction
from ...support.arrays import Array
from .mixed_vine import MixedVine
from .tuning_set import TuningSet

# A widening is pulled towards 1 as if by this many samples that needed none.
PRIOR_SAMPLES = 50
LEAST_WIDENING, MOST_WIDENING = 0.85, 3.0
# The dependence and the margin's shape flatter the tuning set's own samples about as this many effects would.
FITTED_PARAMETERS = 5
MOST_PROBIT = 3.5


def calibrated(field: Field, vine: MixedVine, tuning: TuningSet) -> MixedVine:
    """The vine with the widenings that give the tuning set's probits a mean square of 1."""
    sd = KrigingSystem.between(vine.correlation, field.points[tuning.rows], field.points[tuning.found]).sd
    knots = np.unique(np.quantile(sd, [0.1, 0.9]).round(4))
    # Each sample counts for the two knots in the shares in which they set its widening.
    shares = np.array([np.interp(sd, knots, unit) for unit in np.eye(len(knots))])
    shares *= tuning.areas / tuning.areas.sum() * tuning.effective_count
    squares = _squared_probits(tuning.predict(replace(field, vine=vine)), field.samples[tuning.rows])
    widenings = np.sqrt((shares @ squares + PRIOR_SAMPLES) / (shares.sum(axis=1) + PRIOR_SAMPLES))
    optimism = field.margin.optimism * (1 + FITTED_PARAMETERS / len(field.samples))
    widenings = np.clip(widenings, LEAST_WIDENING, MOST_WIDENING) * optimism
    return replace(vine, sds=tuple(knots.tolist()), widenings=tuple(widenings.round(4).tolist()))


def _squared_probits(prediction: Prediction, observed: Samples) -> Array:
    """The square (m,) of each value's probit; at a point mass or a limit, its mean over the probabilities allowed."""
    below, up_to = prediction.probability_range(observed.values[None], observed.censored)
    levels = below + (up_to - below) * ((np.arange(16) + 0.5) / 16)[:, None]
    probits = np.clip(ndtri(np.clip(levels, 0, 1)), -MOST_PROBIT, MOST_PROBIT)
    return (probits**2).mean(axis=0)
