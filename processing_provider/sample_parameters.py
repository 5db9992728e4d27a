"""The parameters that say how to read the samples."""

from __future__ import annotations

from typing import Any

from ..core.input.meanings import QUALIFIER_MEANINGS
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


def place_parameters() -> list[Any]:
    """Where and when the samples were taken."""
    return [
        *p.table_coordinates(),
        *axis_parameters(),
        p.field(
            "STATION_FIELD",
            tr("Station or drill hole field"),
            tr("The name of each sample's station or hole. Without it they are recognised by position."),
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
            "LOCATION_FIELD",
            tr("Station field of the locations"),
            tr("The column that names the stations there, unless it is called as in the samples."),
            parent="LOCATIONS",
        ),
    ]


def result_parameters(several: bool = False) -> list[Any]:
    """How to read the results of one variable, or of `several`: their units, non-detects and missing values."""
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
            tr(
                "For flags such as Y and N, or 1 and 0. Automatic takes the answer that stands beside a few low "
                "numbers to "
                "mean not detected."
            ),
            QUALIFIER_MEANINGS,
        ),
        negative_is_limit(),
        *p.nodata(),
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
            tr("Domains, such as fields or ore zones"),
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
            tr("For points that have a Z, such as composites: fit in three dimensions."),
        ),
        p.also_of_locations(
            p.field(
                "Z_FIELD",
                tr("Z field: height or depth"),
                tr("The column with each sample's height or depth. Choosing one turns on 3D."),
            )
        ),
        p.field(
            "TIME_FIELD",
            tr("Time field"),
            tr("For one row per station and time: the column with dates, date-times or numbers."),
        ),
    ]
