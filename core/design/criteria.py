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
from ..support.quasi_random import normal_points


@dataclass(frozen=True, eq=False)
class Criterion:
    """A loss per cell, and how the cells' losses add up. `weights` (v,) multiply the variables' interval widths."""

    name: str
    weights: Array
    threshold: float = 0.0

    @staticmethod
    def of(model: Model, name: str, threshold: float | None, weights: Sequence[float]) -> Criterion:
        """Several variables' widths count in units of their standard deviations (Musafer's eq. 7.7)."""
        require_choice("CRITERION", name, DESIGN_CRITERIA)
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
        return Criterion(name, shares / shares.sum() / spreads, threshold or 0.0)

    @property
    def label(self) -> str:
        unit = ", in standard deviations" if len(self.weights) > 1 else ""
        return {
            "mean_interval": f"Mean width of the 90% interval{unit}",
            "max_interval": f"Widest 90% interval{unit}",
            "misclassification": f"Expected area misclassified against {self.threshold:g}",
        }[self.name]

    def loss(self, predictions: Sequence[Prediction]) -> Array:
        """Each location's loss (m,)."""
        if self.name == "misclassification":
            above = predictions[0].exceedance([self.threshold])[0]
            # The cell is put on its likelier side, and is wrong with the probability of the other.
            return np.minimum(above, 1 - above)
        widths = []
        for prediction in predictions:
            low, high = prediction.quantiles([0.05, 0.95])
            widths.append(high - low)
        # At each location m, the sum over the variables v of weight_v * width_vm (Musafer's eq. 7.7).
        return np.einsum("v,vm->m", self.weights, widths)

    def total(self, losses: Array, areas: Array) -> Array:
        """The criterion (...) of losses (..., cells)."""
        if self.name == "max_interval":
            return losses.max(axis=-1)
        integral = (losses * areas).sum(axis=-1)
        if self.name == "mean_interval":
            return integral / areas.sum()
        return integral

    def outcomes(self, fields: int) -> tuple[Array, Array]:
        """Probits (fields, r) and weights (r,) that integrate over what a candidate might measure."""
        if fields > 1:
            return normal_points(fields, 16), np.full(16, 1 / 16)
        # Gauss-Hermite quadrature. A misclassification has a kink where the decision flips, which takes more nodes.
        count = 15 if self.name == "misclassification" else 7
        nodes, weights = np.polynomial.hermite_e.hermegauss(count)
        likely = weights > 1e-4 * weights.sum()
        return nodes[None, likely], weights[likely] / weights[likely].sum()
