"""What a design makes small."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model.model import Model
from ..model.prediction import Prediction
from ..model.settings import DESIGN_CRITERIA, require_choice
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_LOSS_RATIO
from ..support.quasi_random import normal_points


@dataclass(frozen=True, eq=False)
class Criterion:
    """A loss per cell, and how the cells' losses add up. `weights` (v,) multiply the variables' interval widths.

    Missing a place above the `threshold` costs `loss_ratio` times as much as a false alarm.
    """

    name: str
    weights: Array
    threshold: float = 0.0
    loss_ratio: float = 1.0

    @staticmethod
    def of(
        model: Model, name: str, threshold: float | None, weights: Sequence[float], loss_ratio: float = 1.0
    ) -> Criterion:
        """Several variables' widths count in units of their standard deviations (Musafer's eq. 7.7)."""
        require_choice("CRITERION", name, DESIGN_CRITERIA)
        require(
            1 / MOST_LOSS_RATIO <= loss_ratio <= MOST_LOSS_RATIO,
            f"LOSS_RATIO must be between {1 / MOST_LOSS_RATIO:g} and {MOST_LOSS_RATIO:,}. It is the cost of missing a "
            "place above THRESHOLD, over that of a false alarm.",
        )
        require(
            name == "misclassification" or loss_ratio == 1,
            "LOSS_RATIO weighs the two ways to misclassify a place, so it needs CRITERION=misclassification.",
        )
        variables = model.source.variables
        if name == "misclassification":
            require(
                threshold is not None,
                "CRITERION=misclassification needs a THRESHOLD, such as a clean-up limit or a cut-off grade.",
            )
            require(
                len(variables) == 1,
                "One THRESHOLD has no meaning for several variables. Use an interval criterion, or a model of one "
                "variable.",
            )
        shares = np.array(weights if len(weights) else [1.0] * len(variables), float)
        usable = len(shares) == len(variables) and shares.min() >= 0 and shares.sum() > 0
        require(
            usable, f"WEIGHTS needs a number of 0 or more for each variable, in this order: {', '.join(variables)}."
        )
        spreads = np.nanstd(model.samples.values, axis=0) if len(variables) > 1 else 1.0
        return Criterion(name, shares / shares.sum() / spreads, threshold or 0.0, loss_ratio)

    @property
    def is_decision(self) -> bool:
        """Whether the loss is that of putting a cell on the wrong side of the threshold, and not a width."""
        return self.name == "misclassification"

    @property
    def label(self) -> str:
        unit = ", in standard deviations" if len(self.weights) > 1 else ""
        misses = "" if self.loss_ratio == 1 else f", with a miss counted {self.loss_ratio:g} times"
        return {
            "mean_interval": f"Mean width of the 90% interval{unit}",
            "max_interval": f"Widest 90% interval{unit}",
            "misclassification": f"Expected area misclassified against {self.threshold:g}{misses}",
        }[self.name]

    def uncertainty(self, predictions: Sequence[Prediction]) -> Array:
        """What the loss rests on (v, m): the probability of exceeding the threshold, or each interval's width."""
        if self.is_decision:
            return predictions[0].exceedance([self.threshold])
        ends = np.array([prediction.quantiles([0.05, 0.95]) for prediction in predictions])
        return ends[:, 1] - ends[:, 0]

    def loss(self, uncertainty: Array) -> Array:
        """Each location's loss (...), from its `uncertainty` (v, ...)."""
        if self.is_decision:
            above = uncertainty[0]
            # The cell is put on the side where being wrong is expected to cost less.
            return np.minimum(self.loss_ratio * above, 1 - above)
        # At each location, the sum over the variables v of weight_v * width_v (Musafer's eq. 7.7).
        return np.einsum("v,v...->...", self.weights, uncertainty)

    def total(self, losses: Array, areas: Array) -> Array:
        """The criterion (...) of losses (..., cells)."""
        if self.name == "max_interval":
            return losses.max(axis=-1)
        integral = (losses * areas).sum(axis=-1)
        if self.name == "mean_interval":
            return integral / areas.sum()
        return integral

    def outcomes(self, count: int) -> tuple[Array, Array]:
        """Independent probits (count, r) and weights (r,) that integrate over what a candidate might measure.

        The first outcome is the median of each. A decision has a kink where it flips, which takes more nodes.
        """
        if count > 1:
            points = 61 if self.is_decision else 17
            probits = np.pad(normal_points(count, points), ((0, 0), (1, 0)))
            return probits, np.append(0, np.full(points, 1 / points))
        nodes, weights = np.polynomial.hermite_e.hermegauss(15 if self.is_decision else 5)
        likeliest_first = np.argsort(-weights, kind="stable")
        likely = likeliest_first[weights[likeliest_first] > 1e-4 * weights.sum()]
        return nodes[None, likely], weights[likely] / weights[likely].sum()
