"""The parameters that describe samples and a fit."""

from __future__ import annotations

from typing import Any

from ..core.input.meanings import QUALIFIER_MEANINGS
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
from .compatibility import ANY_TABLE, POLYGONS, tr


def samples_input() -> Any:
    return p.features(
        "INPUT",
        tr("Samples"),
        tr("A point layer, or a table with coordinate columns. Selections and filters are honoured."),
        ANY_TABLE,
        optional=False,
    )


def value_field() -> Any:
    return p.field(
        "FIELD",
        tr("Value field"),
        tr(
            "What to map. Text that holds numbers is accepted, and so are non-detects such as <0.5, ND or 1.4 U. For "
            "the Z of 3D points, leave it empty or give z."
        ),
    )


def variable_field() -> Any:
    return p.field(
        "VARIABLE_FIELD",
        tr("Variable field of a long table"),
        tr("In a table with a row per station, date and analyte: the column that names the analyte."),
    )


def long_table_parameters(several: bool = False) -> list[Any]:
    """Which variable of a long table to take, or which `several`."""
    one = tr("The one to take, as the variable field names it. Case and spacing do not count.")
    some = tr("Those to take, separated by commas; if empty, all. The value fields are then the one column of results.")
    return [variable_field(), p.text("VARIABLE", tr("Variable of a long table"), some if several else one)]


def sample_parameters(several: bool = False) -> list[Any]:
    """How to read the samples of one variable, or of `several`."""
    each = tr(" Give one for each variable, in their order.") if several else ""
    return [
        p.field(
            "UNIT_FIELD",
            tr("Unit field"),
            tr(
                "The column with each row's unit. Values and detection limits are converted to one, but never between "
                "kinds such as mg/L and mg/kg."
            ),
        ),
        p.text(
            "UNIT",
            tr("Unit of the results"),
            tr("If empty, each variable's commonest. Where the table states no unit, it only labels the results."),
        ),
        p.features(
            "LOCATIONS",
            tr("Locations of the stations"),
            tr(
                "Points or a table, for samples that have only a station's name. The X field, the Y field and the CRS "
                "then apply to it, and it supplies any other field that the samples lack."
            ),
            ANY_TABLE,
        ),
        p.field(
            "STATION_FIELD",
            tr("Station or drill hole field"),
            tr("The name of each sample's station or hole. Without it they are recognised by position."),
        ),
        p.field(
            "LOCATION_FIELD",
            tr("Station field of the locations"),
            tr("The column that names the stations there, unless it is called as in the samples."),
            parent="LOCATIONS",
        ),
        *p.table_coordinates(),
        *axis_parameters(),
        *p.nodata(),
        detection_limit(),
        p.field(
            "LIMIT_FIELD",
            tr("Detection limit field"),
            tr("The column with each row's limit, for non-detects that state none.") + each,
            multiple=several,
        ),
        p.field(
            "QUALIFIER_FIELD",
            tr("Qualifier field"),
            tr("The column of flags, such as <, U or ND, that mark the number beside them as a limit.") + each,
            multiple=several,
        ),
        p.choice(
            "QUALIFIER_MEANS",
            tr("Yes in the qualifier field means"),
            tr("For flags such as Y and N, or 1 and 0. auto takes the answer beside the few, low numbers for a limit."),
            QUALIFIER_MEANINGS,
        ),
        negative_is_limit(),
    ]


def detection_limit() -> Any:
    return p.number(
        "DETECTION_LIMIT",
        tr("Detection limit"),
        tr("The limit for non-detects, such as ND, that state none. If unset, the smallest detection."),
    )


def negative_is_limit() -> Any:
    return p.flag(
        "NEGATIVE_IS_LIMIT",
        tr("Negative values are detection limits"),
        tr("Read -0.5 as a non-detect below 0.5, as many geochemical surveys write it."),
    )


def domain_parameters() -> list[Any]:
    field = p.field(
        "DOMAIN_FIELD",
        tr("Domain field"),
        tr(
            "The field that names the polygons; if empty, each is a domain. Without polygons it is a field of the "
            "samples, such as the rock type, and a place takes the domain of its nearest sample."
        ),
    )
    return [
        p.features(
            "DOMAINS",
            tr("Domains"),
            tr("Polygons such as fields or ore zones. No sample counts across a boundary, and the level may jump."),
            POLYGONS,
        ),
        p.also_of_locations(field, "DOMAINS"),
    ]


def covariate_fields(help_text: str) -> Any:
    return p.field("COVARIATE_FIELDS", tr("Covariate fields"), help_text, multiple=True)


def class_covariates() -> Any:
    return p.text(
        "CLASS_COVARIATES",
        tr("Covariates that hold class codes"),
        tr(
            "The names of those covariate fields or rasters, separated by commas, whose numbers stand for classes such "
            "as land use. Text fields are classes anyway."
        ),
    )


def mapped_covariates() -> list[Any]:
    """Those of a fit that is mapped in the same run."""
    return [
        p.covariate_rasters(
            tr("Rasters that explain the values, such as elevation, in any CRS. A useless one is ignored.")
        ),
        covariate_fields(
            tr(
                "Covariates that were measured at the samples. Each needs one of the covariate rasters to stand for it "
                "on the map: the one of its name, or else the next."
            )
        ),
        class_covariates(),
    ]


def axis_parameters() -> list[Any]:
    """Height and time."""
    return [
        p.flag(
            "USE_Z",
            tr("Use heights (3D)"),
            tr("Measure distances in three dimensions, with the Z of the points or the Z field."),
        ),
        p.also_of_locations(
            p.field(
                "Z_FIELD", tr("Z field"), tr("The column with each sample's height or depth. Choosing one turns on 3D.")
            )
        ),
        p.field(
            "TIME_FIELD",
            tr("Time field"),
            tr("For one row per station and time: the column with dates, date-times or numbers."),
        ),
    ]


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
