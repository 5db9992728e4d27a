"""The parameters that choose a model, and the numbers that a fit returns."""

from __future__ import annotations

from typing import Any

from ..core.model.settings import (
    ANISOTROPIES,
    CRITERIA,
    FAMILY_NAMES,
    MARGINS,
    METHODS,
    TAU_CURVES,
    TREND_FORMS,
    TRENDS,
)
from . import parameters as p
from .compatibility import tr


def method_parameter() -> Any:
    return p.choice(
        "METHOD",
        tr("Method"),
        tr(
            "auto mixes several vines and suits nearly all data. gaussian is kriging of normal scores. classic and "
            "archimedean are the published spatial vines."
        ),
        METHODS,
    )


def neighbours_parameter() -> Any:
    return p.integer(
        "NEIGHBOURS",
        tr("Neighbours"),
        tr(
            "How many samples inform each location, up to 64. 0 chooses: 16 to 64, or for the published methods 4 (9 "
            "in space-time)."
        ),
        0,
    )


def bound_parameters() -> list[Any]:
    return [
        p.number(
            "LOWER_BOUND",
            tr("Lower bound"),
            tr("No prediction falls below this. If unset: 0, unless a sample is negative or the log warns."),
        ),
        p.number("UPPER_BOUND", tr("Upper bound"), tr("No prediction rises above this, such as 100 for a percentage.")),
    ]


def background_parameter() -> Any:
    return p.number(
        "BACKGROUND",
        tr("Background value"),
        tr(
            "The median of the ground far from the samples, where you know it; in place of invented control points. "
            "If unset, it is estimated from the samples."
        ),
    )


def model_parameters() -> list[Any]:
    return [
        method_parameter(),
        p.choice(
            "MARGIN",
            tr("Margin"),
            tr(
                "The distribution of the values. auto smooths the samples' own; pot gives that a Pareto tail; "
                "best_parametric picks by AIC."
            ),
            MARGINS,
        ),
        *bound_parameters(),
        neighbours_parameter(),
        p.integer(
            "SECTORS",
            tr("Sectors"),
            tr(
                "4 or 8 takes the nearest neighbours in that many directions. 0 takes the most informative, or for the "
                "published methods the nearest."
            ),
            0,
        ),
        p.choice(
            "ANISOTROPY",
            tr("Anisotropy"),
            tr(
                "Whether values stay alike further in one direction. auto estimates it; manual uses the azimuth and "
                "ratio."
            ),
            ANISOTROPIES,
        ),
        p.number(
            "AZIMUTH",
            tr("Azimuth"),
            tr("For manual anisotropy: the direction of the longest range, in degrees clockwise from north."),
            0.0,
        ),
        p.number(
            "RATIO", tr("Ratio"), tr("For manual anisotropy: the shortest range over the longest, such as 0.5."), 1.0
        ),
        p.number(
            "DIP",
            tr("Dip"),
            tr(
                "For manual anisotropy in 3D: how steeply the plane of greatest continuity falls, from 0 to 90 degrees."
            ),
            0.0,
        ),
        p.number(
            "DIP_AZIMUTH",
            tr("Dip azimuth"),
            tr("The direction in which that plane falls to lower Z, in degrees clockwise from north."),
            0.0,
        ),
        p.choice(
            "TREND",
            tr("Trend"),
            tr("A gradual change across the whole area. auto adds a plane where it dominates or predicts better."),
            TRENDS,
        ),
        p.flag(
            "DECLUSTER",
            tr("Decluster"),
            tr(
                "Give crowded samples less weight in a named margin, or in that of a published method. It is not "
                "needed with the default method and MARGIN=auto, which count a cluster once by themselves."
            ),
        ),
    ]


def published_parameters() -> list[Any]:
    return [
        p.integer(
            "SPATIAL_TREES",
            tr("Spatial trees"),
            tr(
                "Published methods: how many trees vary with distance; the rest are fixed. 0 means up to 4 (1 in "
                "space-time)."
            ),
            0,
        ),
        p.integer(
            "TRUNCATION",
            tr("Truncation"),
            tr("Published methods: trees beyond this many are taken as independent. 0 means 10."),
            0,
        ),
        p.integer(
            "CLASSES",
            tr("Lag classes"),
            tr("Published methods: the number of distance classes up to the cutoff. 0 chooses up to 10."),
            0,
        ),
        p.number(
            "CUTOFF",
            tr("Cutoff"),
            tr(
                "Published methods: the distance beyond which samples are independent, in metres for degrees. 0 "
                "estimates it."
            ),
            0.0,
        ),
        p.text(
            "CLASS_EDGES",
            tr("Edges of the lag classes"),
            tr("Published methods: unequal classes, such as 0, 20, 30, 40, in place of their number and the cutoff."),
        ),
        p.flag(
            "MERGE_CLASSES",
            tr("Merge equal classes"),
            tr("classic: join neighbouring lag classes whose copulas a bootstrap test cannot tell apart."),
        ),
        p.choices(
            "FAMILIES",
            tr("Copula families"),
            tr("classic: the families to choose from, each with its rotations. None selected means the first seven."),
            FAMILY_NAMES,
        ),
        p.choice(
            "SELECTION",
            tr("Family selection"),
            tr("classic: the criterion that picks each family. bic favours simple ones most."),
            CRITERIA,
        ),
        p.choice(
            "TAU_CURVE",
            tr("Correlogram curve"),
            tr("classic: the curve of Kendall's tau over distance. none keeps each class's own copula."),
            TAU_CURVES,
        ),
        p.choice(
            "TREND_FORM",
            tr("Form of the trend"),
            tr("Published methods: how a trend acts. auto multiplies if there is a lower bound, and otherwise adds."),
            TREND_FORMS,
        ),
        p.integer(
            "TIME_LAGS",
            tr("Time lags"),
            tr("Published methods in space-time: how many earlier time steps may supply neighbours."),
            2,
        ),
    ]


def fit_outputs() -> dict[str, str]:
    return {
        "SAMPLES_USED": tr("Samples used"),
        "SAMPLES_SKIPPED": tr("Rows skipped or merged"),
        **score_outputs(),
        "MAP_CRPS": tr("CRPS as far from the samples as the map is"),
        "MAP_MAE": tr("MAE as far from the samples as the map is"),
        "MAP_RMSE": tr("RMSE as far from the samples as the map is"),
        "MAP_COVERAGE_90": tr("Coverage of the 90% interval as far from the samples as the map is"),
    }


def score_outputs() -> dict[str, str]:
    return {
        "CRPS": tr("Continuous ranked probability score"),
        "MAE": tr("Mean absolute error of the median"),
        "RMSE": tr("Root mean squared error of the mean"),
        "COVERAGE_90": tr("Share of samples inside their 90% interval"),
    }
