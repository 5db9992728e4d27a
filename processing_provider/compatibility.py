"""The names that differ between QGIS 3.22, later 3.x and 4."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

if Qgis.QGIS_VERSION_INT >= 33600:
    ADVANCED, OPTIONAL = Qgis.ProcessingParameterFlag.Advanced, Qgis.ProcessingParameterFlag.Optional
    INTEGER, DOUBLE = Qgis.ProcessingNumberParameterType.Integer, Qgis.ProcessingNumberParameterType.Double
    ANY_TABLE, RASTERS = Qgis.ProcessingSourceType.Vector, Qgis.ProcessingSourceType.Raster
    POINTS, POLYGONS = Qgis.ProcessingSourceType.VectorPoint, Qgis.ProcessingSourceType.VectorPolygon
    LINES, ANY_GEOMETRY = Qgis.ProcessingSourceType.VectorLine, Qgis.ProcessingSourceType.VectorAnyGeometry
    SKIP_VALIDITY_CHECK = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    POINT_GEOMETRY, POLYGON_GEOMETRY = Qgis.GeometryType.Point, Qgis.GeometryType.Polygon
    LINE_GEOMETRY, NO_GEOMETRY = Qgis.GeometryType.Line, Qgis.GeometryType.Null
    WKB, PREFERRED_WKT = Qgis.WkbType, Qgis.CrsWktVariant.Preferred
else:
    ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
    OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional
    INTEGER, DOUBLE = QgsProcessingParameterNumber.Type.Integer, QgsProcessingParameterNumber.Type.Double
    ANY_TABLE, RASTERS = QgsProcessing.SourceType.TypeVector, QgsProcessing.SourceType.TypeRaster
    POINTS, POLYGONS = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVectorPolygon
    LINES, ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorLine, QgsProcessing.SourceType.TypeVectorAnyGeometry
    SKIP_VALIDITY_CHECK = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    POINT_GEOMETRY, POLYGON_GEOMETRY = QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.PolygonGeometry
    LINE_GEOMETRY, NO_GEOMETRY = QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.NullGeometry
    WKB, PREFERRED_WKT = QgsWkbTypes.Type, QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED

if Qgis.QGIS_VERSION_INT >= 33800:
    _FIELD_TYPES = {
        float: QtCore.QMetaType.Type.Double,
        int: QtCore.QMetaType.Type.Int,
        str: QtCore.QMetaType.Type.QString,
    }
else:
    _FIELD_TYPES = {float: QtCore.QVariant.Double, int: QtCore.QVariant.Int, str: QtCore.QVariant.String}


def make_field(name: str, kind: type) -> QgsField:
    """A field that holds floats, ints or text."""
    return QgsField(name, _FIELD_TYPES[kind])


def plain(value: Any) -> Any:
    """An attribute as a Python value, with None for NULL."""
    if value is None or isinstance(value, (float, int, str)):
        return value
    if hasattr(value, "isNull") and value.isNull():
        return None
    if isinstance(value, QtCore.QDateTime):
        # A time without a zone is read as written, whatever zone this computer is in.
        return (value if value.timeSpec() == QtCore.Qt.TimeSpec.LocalTime else value.toUTC()).toPyDateTime()
    return value.toPyDate() if isinstance(value, QtCore.QDate) else value


def tr(text: str) -> str:
    """The text in the user's language. The context is the one that pylupdate gives a bare `tr`."""
    return str(QtCore.QCoreApplication.translate("@default", text))
