"""The Processing algorithms, and the QGIS and GDAL reading and writing that they share."""
