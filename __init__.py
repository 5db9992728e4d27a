"""spvine: copula geostatistics, as a QGIS plugin and as a Python package."""

from __future__ import annotations

from typing import Any

__version__ = "1.0.0"


def classFactory(iface: Any) -> Any:  # noqa: N802
    """The entry point that QGIS calls."""
    from .spvine_plugin import SpvinePlugin

    return SpvinePlugin(iface)
