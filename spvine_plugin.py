"""Registers the Processing provider and, on the desktop, the menu."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .processing_provider.provider import SpvineProvider
from .ui.styles import style_output


class SpvinePlugin:
    """`qgis_process` calls `initProcessing` alone; the desktop calls `initGui`."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: SpvineProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = SpvineProvider(style_output)
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
