"""Contours by GDAL, and polygons by QGIS."""

from __future__ import annotations

from typing import Any

from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsLineString, QgsMultiPolygon, QgsPolygon

from ..core.geometry.grid import Grid
from ..core.geometry.polygons import Shape
from ..core.support.arrays import Array
from ..core.support.errors import require
from .gdal_errors import gdal_errors
from .reprojection import vertices


class GdalContouring:
    """A job's `Contouring`."""

    def above_zero(self, image: Array, grid: Grid) -> Shape:
        with gdal_errors("Cannot draw the outlines"):
            raster = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, gdal.GDT_Float64)
            raster.SetGeoTransform(grid.geotransform)
            raster.GetRasterBand(1).WriteRaster(*grid.whole, image.astype(float).tobytes())
            # GDAL 3.11 merged its two drivers for memory.
            driver = gdal.GetDriverByName("MEM" if int(gdal.VersionInfo()) >= 3110000 else "Memory")
            vectors = driver.Create("", 0, 0, 0, gdal.GDT_Unknown)
            layer = vectors.CreateLayer("bands", geom_type=ogr.wkbMultiPolygon)
            layer.CreateField(ogr.FieldDefn("top", ogr.OFTReal))
            # Some versions add the band beyond the last level, and others do not. So there is a level above all.
            options = [f"FIXED_LEVELS=0,{image.max() + 1:f}", "POLYGONIZE=YES", "ELEV_FIELD_MAX=0"]
            gdal.ContourGenerateEx(raster.GetRasterBand(1), layer, options=options)
            above = [bytes(band.GetGeometryRef().ExportToWkb()) for band in layer if band.GetField(0) > 0]
        shape = []
        for wkb in above:
            geometry = QgsGeometry()
            geometry.fromWkb(wkb)
            shape += _shape_of(geometry)
        return shape

    def overlap(self, first: Shape, second: Shape) -> Shape:
        if not first or not second:
            return []
        both = _valid_union(first).intersection(_valid_union(second))
        require(not both.lastError(), f"Cannot cut the outlines to the mask: {both.lastError()}. Check its geometry.")
        return _shape_of(both)


def geometry_of(shape: Shape) -> QgsGeometry:
    """A multipolygon."""
    polygons = QgsMultiPolygon()
    for outline, *holes in shape:
        polygon = QgsPolygon()
        polygon.setExteriorRing(QgsLineString(*outline.T.tolist()))
        for hole in holes:
            polygon.addInteriorRing(QgsLineString(*hole.T.tolist()))
        polygons.addGeometry(polygon)
    return QgsGeometry(polygons)


def _valid_union(shape: Shape) -> QgsGeometry:
    # A repair may leave lines beside the polygons.
    repaired = [part for polygon in shape for part in _shape_of(geometry_of([polygon]).makeValid())]
    return QgsGeometry.unaryUnion([geometry_of([polygon]) for polygon in repaired])


def _shape_of(geometry: Any) -> Shape:
    """Its polygons alone."""
    if geometry.isEmpty():
        return []
    if geometry.isMultipart():
        return [polygon for part in geometry.asGeometryCollection() for polygon in _shape_of(part)]
    part = geometry.constGet()
    if not isinstance(part, QgsPolygon):
        return []
    return [[vertices(ring) for ring in (part.exteriorRing(), *map(part.interiorRing, range(part.numInteriorRings())))]]
