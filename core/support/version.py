"""The release. metadata.txt repeats it for QGIS."""

__version__ = "1.2.0"
