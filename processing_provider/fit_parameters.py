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
            "Automatic mixes several vines and suits nearly all data. Gaussian is kriging of normal scores. Classic "
            "and Archimedean are the published spatial vines, for comparison with their papers."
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
            tr("No prediction falls below this. If unset: 0, unless a sample is negative or a map warns."),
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
            tr("Margin: the distribution of the values"),
            tr(
                "Automatic smooths the samples' own distribution. Peaks over threshold gives that a Pareto tail, and "
                "the best parametric one is picked by AIC."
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
                "Whether values stay alike further in one direction. Automatic estimates it, and Manual takes the "
                "azimuth, the ratio and any dip."
            ),
            ANISOTROPIES,
        ),
        p.number(
            "AZIMUTH",
            tr("Manual anisotropy: azimuth"),
            tr("The direction of the longest range, in degrees clockwise from north."),
            0.0,
        ),
        p.number("RATIO", tr("Manual anisotropy: ratio"), tr("The shortest range over the longest, such as 0.5."), 1.0),
        p.number(
            "DIP",
            tr("Manual anisotropy: dip"),
            tr("In 3D, how steeply the plane of greatest continuity falls, from 0 to 90 degrees."),
            0.0,
        ),
        p.number(
            "DIP_AZIMUTH",
            tr("Manual anisotropy: dip azimuth"),
            tr("The direction in which that plane falls to lower Z, in degrees clockwise from north."),
            0.0,
        ),
        p.choice(
            "TREND",
            tr("Trend"),
            tr("A gradual change across the whole area. Automatic adds a plane where it dominates or predicts better."),
            TRENDS,
        ),
        p.flag(
            "DECLUSTER",
            tr("Decluster"),
            tr(
                "Give crowded samples less weight in a named margin, or in that of a published method. It is not "
                "needed with the automatic method and margin, which count a cluster once by themselves."
            ),
        ),
    ]


def published_parameters() -> list[Any]:
    """Those that the default method has no use for. Each says so in its label, and in its help which METHOD has."""
    both, classic = tr("For METHOD classic or archimedean."), tr("For METHOD classic.")
    settings = {
        both: [
            p.integer(
                "SPATIAL_TREES",
                tr("spatial trees"),
                tr("How many trees vary with distance; the rest are fixed. 0 means up to 4 (1 in space-time)."),
                0,
            ),
            p.integer(
                "TRUNCATION", tr("truncation"), tr("Trees beyond this many are taken as independent. 0 means 10."), 0
            ),
            p.integer(
                "CLASSES",
                tr("lag classes"),
                tr("The number of distance classes up to the cutoff. 0 chooses up to 10."),
                0,
            ),
            p.number(
                "CUTOFF",
                tr("cutoff distance"),
                tr("The distance beyond which samples are independent, in metres for degrees. 0 estimates it."),
                0.0,
            ),
            p.text(
                "CLASS_EDGES",
                tr("edges of the lag classes"),
                tr("Unequal classes, such as 0, 20, 30, 40, in place of their number and the cutoff."),
            ),
            p.flag(
                "MERGE_CLASSES",
                tr("merge equal classes"),
                tr("Join neighbouring lag classes whose copulas a bootstrap test cannot tell apart."),
            ),
            p.integer(
                "TIME_LAGS", tr("time lags"), tr("In space-time, how many earlier time steps may supply neighbours."), 2
            ),
            p.choice(
                "TREND_FORM",
                tr("form of the trend"),
                tr("How a trend acts. Automatic multiplies if there is a lower bound, and otherwise adds."),
                TREND_FORMS,
            ),
            p.choice(
                "SELECTION",
                tr("family selection"),
                tr("The criterion that picks a pair's copula family. BIC favours simple ones most."),
                CRITERIA,
            ),
        ],
        classic: [
            p.choices(
                "FAMILIES",
                tr("copula families"),
                tr("The families to choose from, each with its rotations. None selected means the first seven."),
                FAMILY_NAMES,
            ),
            p.choice(
                "TAU_CURVE",
                tr("correlogram curve"),
                tr("The curve of Kendall's tau over distance. None keeps each class's own copula."),
                TAU_CURVES,
            ),
        ],
    }
    for methods, parameters in settings.items():
        for parameter in parameters:
            parameter.setDescription(tr("Published methods only: {label}").format(label=parameter.description()))
            parameter.setHelp(f"{methods} {parameter.help()}")
    return [*settings[both], *settings[classic]]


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
