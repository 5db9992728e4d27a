"""Parameter definitions, each with its help.

Whatever has a default is optional too: the model builder rejects a saved model that lacks a required parameter.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
)

from .compatibility import ADVANCED, ANY_TABLE, DOUBLE, INTEGER, RASTERS, tr
from .labels import option_labels

# The key of a choice's labels in its metadata.
LABELS = "spvine_labels"
# The key of the other layers whose fields a field may be one of.
OTHER_LAYERS = "spvine_other_layers"


def with_help(parameter: Any, help_text: str) -> Any:
    parameter.setHelp(help_text)
    return parameter


def dialog(first: str, *parameters: Any) -> list[Any]:
    """The parameters that a job needs come `first`, which names them. The other inputs follow, folded away."""
    by_name = {parameter.name(): parameter for parameter in parameters}
    shown = [by_name.pop(name) for name in first.split()]
    for parameter in by_name.values():
        if not parameter.isDestination():
            parameter.setFlags(parameter.flags() | ADVANCED)
    return [*shown, *by_name.values()]


def features(name: str, label: str, help_text: str, *kinds: Any, optional: bool = True) -> Any:
    return with_help(QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=optional), help_text)


def takes_table(definition: Any) -> bool:
    """Whether the parameter accepts a table without geometry."""
    return definition.type() == "source" and any(int(kind) == int(ANY_TABLE) for kind in definition.dataTypes())


def field(
    name: str, label: str, help_text: str, parent: str = "INPUT", optional: bool = True, multiple: bool = False
) -> Any:
    parameter = QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, allowMultiple=multiple, optional=optional
    )
    return with_help(parameter, help_text)


def also_of_locations(parameter: Any, *others: str) -> Any:
    """A field for which dialogs also offer the columns of LOCATIONS, and first those of any `others`."""
    parameter.setMetadata({OTHER_LAYERS: [*others, "LOCATIONS"]})
    return parameter


def choice(name: str, label: str, help_text: str, options: Sequence[str], default: str | None = None) -> Any:
    """One of the words; the first unless there is a default."""
    parameter = QgsProcessingParameterEnum(name, label, list(options), False, default or options[0], True, True)
    labels = option_labels()
    parameter.setMetadata({LABELS: [labels[option] for option in options]})
    return with_help(parameter, help_text)


def choices(name: str, label: str, help_text: str, options: Sequence[str]) -> Any:
    return with_help(QgsProcessingParameterEnum(name, label, list(options), True, None, True, True), help_text)


def integer(name: str, label: str, help_text: str, default: int, least: int = 0, optional: bool = True) -> Any:
    return with_help(QgsProcessingParameterNumber(name, label, INTEGER, default, optional, minValue=least), help_text)


def number(name: str, label: str, help_text: str, default: float | None = None) -> Any:
    return with_help(QgsProcessingParameterNumber(name, label, DOUBLE, default, optional=True), help_text)


def flag(name: str, label: str, help_text: str, default: bool = False) -> Any:
    return with_help(QgsProcessingParameterBoolean(name, label, default, optional=True), help_text)


def text(name: str, label: str, help_text: str, default: str | None = None) -> Any:
    return with_help(QgsProcessingParameterString(name, label, default, optional=True), help_text)


def crs(name: str, label: str, help_text: str) -> Any:
    return with_help(QgsProcessingParameterCrs(name, label, optional=True), help_text)


def raster_output(name: str, label: str, help_text: str, optional: bool = False) -> Any:
    return with_help(
        QgsProcessingParameterRasterDestination(name, label, optional=optional, createByDefault=not optional), help_text
    )


def features_output(
    name: str, label: str, help_text: str, kind: Any, optional: bool = False, by_default: bool = False
) -> Any:
    return with_help(
        QgsProcessingParameterFeatureSink(
            name, label, kind, optional=optional, createByDefault=by_default or not optional
        ),
        help_text,
    )


def model_output(name: str, optional: bool = False) -> Any:
    parameter = QgsProcessingParameterFileDestination(name, tr("Model"), tr("spvine model (*.json)"), optional=optional)
    return with_help(parameter, tr("The fitted model, a self-contained .json file that the other algorithms take."))


def report_output(help_text: str) -> Any:
    return with_help(
        QgsProcessingParameterFileDestination("REPORT", tr("Report"), tr("HTML files (*.html)"), optional=True),
        help_text,
    )


def title() -> Any:
    return text("TITLE", tr("Title of the report"), tr("If empty, the title names the variable."))


def model_input() -> Any:
    return with_help(
        QgsProcessingParameterFile("MODEL", tr("Model"), extension="json"), tr("The .json file that a fit wrote.")
    )


def covariate_rasters(help_text: str) -> Any:
    return with_help(
        QgsProcessingParameterMultipleLayers("COVARIATE_RASTERS", tr("Covariate rasters"), RASTERS, optional=True),
        help_text,
    )


def seed() -> Any:
    return integer("SEED", tr("Random seed"), tr("The same input and seed always give the same result."), 1)


def threads() -> Any:
    return integer(
        "THREADS",
        tr("Threads"),
        tr("How many threads to use; 0 uses every core, up to 8. The result does not depend on it."),
        0,
    )


def scheduler() -> Any:
    return text(
        "SCHEDULER",
        tr("Dask scheduler"),
        tr("The address of a Dask scheduler, such as tcp://host:8786. Empty keeps the work on this computer."),
    )


def table_coordinates() -> list[Any]:
    """For a table without geometry."""
    axes = [
        field(
            "X_FIELD",
            tr("X field"),
            tr(
                "For a table without geometry: the column with the easting or longitude. If empty, one with a usual "
                "name, such as X or Easting."
            ),
        ),
        field(
            "Y_FIELD",
            tr("Y field"),
            tr(
                "For a table without geometry: the column with the northing or latitude. If empty, one with a usual "
                "name, such as Y or Northing."
            ),
        ),
    ]
    return [
        *map(also_of_locations, axes),
        crs(
            "CRS",
            tr("CRS of the coordinates"),
            tr("The CRS of the X and Y fields, or of a layer whose own is missing or wrong."),
        ),
    ]


def nodata() -> list[Any]:
    return [
        number(
            "NODATA_VALUE",
            tr("No-data value"),
            tr("A value that means 'missing', such as -9999. Such rows are skipped."),
        ),
        text(
            "NODATA_VALUES",
            tr("More no-data values"),
            tr("Several values that mean 'missing', separated by commas, such as -999, -998."),
        ),
    ]


def quantiles() -> Any:
    return text(
        "QUANTILES",
        tr("Quantiles"),
        tr("Probabilities separated by commas. 0.05 gives q05, the value that is undercut with a 5% chance."),
        "0.05,0.5,0.95",
    )


def statistics() -> list[Any]:
    return [
        quantiles(),
        text(
            "THRESHOLDS",
            tr("Thresholds, such as legal limits"),
            tr("Values separated by commas. 500 gives p_gt_500, the probability of exceeding 500."),
        ),
    ]
