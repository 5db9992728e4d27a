"""spvine: copula geostatistics, as a QGIS plugin and as a Python package."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.support.version import __version__ as __version__

if TYPE_CHECKING:
    from .standalone.api import *  # noqa: F403

API = (
    "CrossValidation",
    "GridOptions",
    "InputError",
    "Model",
    "QuickMap",
    "composite",
    "cross_validate",
    "design_events",
    "drop_stations",
    "fit",
    "fit_multivariate",
    "interpolate",
    "load_model",
    "map_many",
    "predict",
    "propose",
    "quick_map",
    "save_model",
    "simulate",
    "validate_fit",
)


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls."""
    from .spvine_plugin import SpvinePlugin

    return SpvinePlugin(iface)


def __getattr__(name: str) -> Any:
    """The Python API, imported on first use so that QGIS never loads geopandas or rasterio."""
    if name in API:
        return getattr(import_module(".standalone.api", __name__), name)
    raise AttributeError(f"module 'spvine' has no attribute '{name}'")
