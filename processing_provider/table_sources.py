"""Tables without geometry that GDAL cannot open or misreads, as feature sources."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ..core.input.header import HEAD_ROWS, Header, count_found, find_header
from ..core.input.numbers import parse_numbers
from ..core.input.text_table import count_rows, read_text_table
from ..core.input.workbooks import number_restorer, warn_of_1904_dates
from ..core.support.errors import InputError, require
from ..core.support.work import SILENT, Progress
from .compatibility import WKB, make_field, plain

SPREADSHEETS = (".xlsx", ".xlsm", ".xls", ".ods")


@dataclass(frozen=True, eq=False)
class RowSource:
    """Rows of text, with as much of a feature source's interface as the algorithms use."""

    names: Sequence[str]
    rows: Callable[[], Iterable[Sequence[object]]]
    count: int

    def fields(self) -> QgsFields:
        fields = QgsFields()
        for name in self.names:
            fields.append(make_field(name, str))
        return fields

    def featureCount(self) -> int:
        return self.count

    def wkbType(self) -> Any:
        return WKB.NoGeometry

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return QgsCoordinateReferenceSystem()

    def getFeatures(self, *_: Any) -> Iterator[QgsFeature]:
        fields = self.fields()
        for number, row in enumerate(self.rows(), 1):
            feature = QgsFeature(fields, number)
            feature.setAttributes([None if cell is None else str(cell) for cell in row])
            yield feature


def table_source(source: Any, value: Any, wanted: Sequence[str], context: Any, progress: Progress) -> Any:
    """The best reading of the parameter's `value`. `source` is QGIS's own, or None if it has none."""
    is_part = False
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        is_part = value.selectedFeaturesOnly or value.featureLimit != -1 or bool(getattr(value, "filterExpression", ""))
        value = value.source.valueAsString(context.expressionContext())[0]
    if source is None:
        is_file = isinstance(value, str) and Path(value).is_file()
        return _text_source(Path(value), wanted, None, progress) if is_file and not is_part else None
    layer = QgsProcessingUtils.mapLayerFromString(value, context) if isinstance(value, str) else value
    if not isinstance(layer, QgsVectorLayer):
        return source
    if layer.providerType() == "delimitedtext":
        _check_thousands(layer, wanted)
    if layer.providerType() != "ogr" or source.wkbType() != WKB.NoGeometry:
        return source
    address = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path = Path(address["path"])
    is_text = layer.storageType() == "CSV"
    if is_text and not is_part and _shows_file_as_it_is(layer, path):
        return _text_source(path, wanted, source, progress)
    is_understood = _has_all(source.fields().names(), wanted)
    may_hold_dates = not is_understood or any(field.isDateOrTime() for field in source.fields())
    if may_hold_dates and path.suffix.lower() in SPREADSHEETS:
        warn_of_1904_dates(path, progress)
    if is_understood or not (is_text or path.suffix.lower() in SPREADSHEETS):
        return source
    return _below_header(source, path, plain(address.get("layerName")), wanted, progress)


def cell_reader(value: Any, context: Any) -> Callable[[Any], object]:
    """What turns an attribute of the parameter's `value` into a plain cell."""
    path = _file_of(value, context)
    restore = number_restorer(path) if path and path.suffix.lower() in SPREADSHEETS else None
    return plain if restore is None else lambda attribute: restore(plain(attribute))


def _file_of(value: Any, context: Any) -> Path | None:
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        value = value.source.valueAsString(context.expressionContext())[0]
    if isinstance(value, str) and os.path.isfile(value):
        return Path(value)
    layer = QgsProcessingUtils.mapLayerFromString(value, context) if isinstance(value, str) else value
    if not isinstance(layer, QgsVectorLayer) or layer.providerType() != "ogr":
        return None
    return Path(QgsProviderRegistry.instance().decodeUri("ogr", layer.source())["path"])


def _check_thousands(layer: QgsVectorLayer, wanted: Sequence[str]) -> None:
    """QGIS turns 4.986 into a number near 5 even when it is told of decimal commas, so the file's text is checked."""
    url = QUrl.fromEncoded(layer.source().encode())
    path = Path(url.toLocalFile())
    if unquote(QUrlQuery(url).queryItemValue("decimalPoint")) != "," or not path.is_file():
        return
    table = read_text_table(path, wanted, SILENT)
    converted = [field.name() for field in layer.fields() if field.isNumeric() and count_found(wanted, [field.name()])]
    for column, name in enumerate(table.header.names):
        if name in converted:
            parse_numbers([row[column] for row in table.rows()], name, ",")


def _has_all(names: Sequence[str], wanted: Sequence[str]) -> bool:
    return count_found(wanted, names) == len(wanted)


def _shows_file_as_it_is(layer: QgsVectorLayer, path: Path) -> bool:
    """Whether the layer has no filter, edit, added field, field type or way of reading that the file lacks."""
    provider = layer.dataProvider()
    return (
        path.is_file()
        and path.suffix.lower() not in (".zip", ".gz")
        and not path.with_suffix(".csvt").exists()
        and "|option:" not in layer.source()
        and not layer.subsetString()
        and not layer.isModified()
        and layer.fields().names() == provider.fields().names()
        and provider.encoding() in ("", "UTF-8", "System")
    )


def _text_source(path: Path, wanted: Sequence[str], source: Any, progress: Progress) -> Any:
    require(path.stat().st_size, f"{path.name} is empty. Export it again.")
    require(path.suffix.lower() not in SPREADSHEETS, f"{path.name} cannot be opened. Save it again, or as CSV.")
    table = read_text_table(path, wanted, progress)
    names = table.header.names
    # A dialog offers the names that GDAL made up, such as field_1.
    if source is not None and count_found(wanted, source.fields().names()) > count_found(wanted, names):
        return source
    if source is None and wanted and not count_found(wanted, names):
        raise InputError(
            f"{path.name} is neither a layer that QGIS can open, nor a table with a header that names "
            f"{', '.join(map(repr, wanted))}."
        )
    table.header.log(progress)
    return RowSource(names, table.rows, count_rows(table, progress))


def _cells(feature: QgsFeature) -> list[object]:
    return [plain(cell) for cell in feature.attributes()]


def _head_of(path: Path, sheet: str | None, wanted: Sequence[str]) -> tuple[list[list[object]], Header]:
    """A sheet's first rows without any filter, led by what GDAL took for the header, and the real header."""
    layer = QgsVectorLayer(f"{path}|layername={sheet}" if sheet else str(path), "", "ogr")
    head = [layer.fields().names(), *map(_cells, islice(layer.getFeatures(), HEAD_ROWS))]
    return head, find_header(head, wanted)


def _below_header(source: Any, path: Path, sheet: str | None, wanted: Sequence[str], progress: Progress) -> Any:
    """The source's rows under the names of the real header, which GDAL took for data."""
    head, header = _head_of(path, sheet, wanted)
    if not _has_all(header.names, wanted):
        _point_to_other_sheet(path, wanted)
    if header.row == 0 or not count_found(wanted, header.names):
        return source
    # A selection may or may not hold the rows above the data, so they are known by their content.
    above_data = head[1 : header.first_data_row]
    width = len(header.names)
    rows = [_cells(feature)[:width] for feature in source.getFeatures(QgsFeatureRequest())]
    rows = [row for row in rows if row not in above_data]
    # GDAL's own names are no row of the sheet.
    replace(header, row=header.row - 1, first_data_row=header.first_data_row - 1).log(progress)
    return RowSource(header.names, lambda: rows, len(rows))


def _point_to_other_sheet(path: Path, wanted: Sequence[str]) -> None:
    for sheet in QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(str(path)):
        _, header = _head_of(path, sheet.name(), wanted)
        if _has_all(header.names, wanted):
            raise InputError(
                f"The fields {', '.join(map(repr, wanted))} are on the sheet '{sheet.name()}', which is not the one "
                f"that was opened. Choose that sheet, or give the input as {path}|layername={sheet.name()}"
            )
