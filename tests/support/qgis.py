"""Running the algorithms in real QGIS, and making and reading their layers."""

import gc
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

from spvine.processing_provider.compatibility import make_field, plain

from .fields import ROOT

MEUSE = str(ROOT / "examples/meuse.geojson")
MEUSE_AREA = str(ROOT / "examples/meuse_area.geojson")
# For tests of what is read or written, to which the model does not matter.
QUICK_FIT = {"METHOD": "gaussian", "MARGIN": "empirical", "ANISOTROPY": "none", "TREND": "none", "NEIGHBOURS": 4}


class Log(QgsProcessingFeedback):
    """Keeps the messages and the progress, and cancels at a given percentage."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.infos, self.warnings, self.steps = [], [], []
        self.progressChanged.connect(self.steps.append)
        if cancel_at is not None:
            self.progressChanged.connect(lambda percent: percent >= cancel_at and self.cancel())

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.warnings.append(text)

    @property
    def text(self):
        return "\n".join(self.infos + self.warnings)


def run(algorithm, log=None, **parameters):
    import processing

    given = {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}
    return processing.run(f"spvine:{algorithm}", given, feedback=log or Log())


def refusal(algorithm, folder, **parameters):
    """The message of a run that must fail without a traceback and leave nothing in the folder."""
    # QGIS writes an .aux.xml beside an earlier run's input raster whenever Python collects that layer.
    gc.collect()
    before = set(folder.iterdir())
    with pytest.raises(QgsProcessingException) as failure:
        run(algorithm, **parameters)
    assert "Traceback" not in str(failure.value)
    assert set(folder.iterdir()) == before
    return str(failure.value)


def qgis_process(algorithm, **parameters):
    """The results of the real command, read from its JSON, which any stray print would break."""
    arguments = [
        f"--{name}={each}"
        for name, value in parameters.items()
        for each in (value if isinstance(value, list) else [value])
    ]
    done = subprocess.run(
        [ROOT / "scripts/qgis_process.sh", "--json", "run", algorithm, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["results"]


def layer_of(geometries, crs="EPSG:28992", kind="Point", **columns):
    """A memory layer from WKT or from points (n, 2). A column with any text is a text field."""
    columns = {
        name: [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
        for name, cells in columns.items()
    }
    layer = QgsVectorLayer(kind, "layer", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    layer.dataProvider().addAttributes(
        [
            make_field(name, str if any(isinstance(cell, str) for cell in cells) else float)
            for name, cells in columns.items()
        ]
    )
    layer.updateFields()
    for row, geometry in enumerate(geometries):
        feature = QgsFeature(layer.fields())
        if geometry is not None:
            feature.setGeometry(
                QgsGeometry.fromWkt(
                    geometry if isinstance(geometry, str) else "Point({!r} {!r})".format(*map(float, geometry))
                )
            )
        feature.setAttributes([cells[row] for cells in columns.values()])
        assert layer.dataProvider().addFeatures([feature])[0]
    layer.updateExtents()
    return layer


def box(west, south, east, north):
    return f"Polygon(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def columns_of(output):
    """A vector output's columns, with NaN for NULL, and `xy` if it has points."""
    layer = QgsVectorLayer(str(output)) if isinstance(output, (str, Path)) else output
    features = list(layer.getFeatures())
    columns = {
        name: np.array([np.nan if plain(each[name]) is None else each[name] for each in features])
        for name in layer.fields().names()
    }
    vertices = [each.geometry().vertexAt(0) for each in features]
    return columns | {"xy": np.array([(vertex.x(), vertex.y()) for vertex in vertices])}


def bands_of(path):
    """A raster's bands by name, with NaN for no data."""
    dataset = gdal.Open(str(path))
    bands = [dataset.GetRasterBand(index + 1) for index in range(dataset.RasterCount)]
    return {
        band.GetDescription(): np.where(band.ReadAsArray() == band.GetNoDataValue(), np.nan, band.ReadAsArray())
        for band in bands
    }


def write_raster(path, bands, west, north, size, epsg=28992, names=()):
    """Bands (b, rows, columns), with NaN stored as -9999."""
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), bands.shape[2], bands.shape[1], len(bands), gdal.GDT_Float64
    )
    dataset.SetGeoTransform((west, size, 0, north, 0, -size))
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(epsg)
    dataset.SetProjection(reference.ExportToWkt())
    for index, band in enumerate(bands):
        dataset.GetRasterBand(index + 1).WriteArray(np.nan_to_num(band, nan=-9999))
        dataset.GetRasterBand(index + 1).SetNoDataValue(-9999)
        dataset.GetRasterBand(index + 1).SetDescription(names[index] if names else "")
    return str(path)
