"""The Python API outside QGIS, over geopandas, shapely, pyproj and rasterio."""
