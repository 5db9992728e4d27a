"""The parameters that say what a network of samples is for."""

from __future__ import annotations

from typing import Any

from ..core.model.settings import DESIGN_CRITERIA
from . import parameters as p
from .compatibility import tr


def criterion_parameters() -> list[Any]:
    return [
        p.choice(
            "CRITERION",
            tr("Criterion"),
            tr(
                "What to make small: the mean or the widest 90% interval, or the area on the wrong side of the "
                "threshold."
            ),
            DESIGN_CRITERIA,
        ),
        p.number("THRESHOLD", tr("Threshold, for misclassification"), tr("A clean-up limit or a cut-off grade.")),
        p.number(
            "LOSS_RATIO",
            tr("Cost of a miss over that of a false alarm"),
            tr(
                "For misclassification: how many times more it costs to miss a place above the threshold, such as "
                "a hot spot or ore sent to waste, than to flag one below it."
            ),
            1.0,
        ),
    ]


def weights_parameter() -> Any:
    return p.text(
        "WEIGHTS",
        tr("Weights of the variables"),
        tr("For several variables: how much each matters, separated by commas. If empty, equally."),
    )
