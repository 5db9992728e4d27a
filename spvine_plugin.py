"""Registers the Processing provider and, on the desktop, the menu."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator

from .processing_provider.provider import SpvineProvider
from .ui.layers import present, renew_layers


class SpvinePlugin:
    """`qgis_process` calls `initProcessing` alone; the desktop calls `initGui`."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: SpvineProvider | None = None
        self.desktop: Any = None
        self._translator = QTranslator()
        if self._translator.load(QLocale(QgsApplication.locale()), "spvine", "_", str(Path(__file__).parent / "i18n")):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = SpvineProvider(present, _widgets())
            self.provider.written.connect(renew_layers)
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .ui.menu import Desktop

        self.initProcessing()
        self.desktop = Desktop(self.iface, self.provider)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.remove()
        if self.provider is not None:
            if self.provider.widgets:
                self.provider.widgets.remove()
            QgsApplication.processingRegistry().removeProvider(self.provider)
        QCoreApplication.removeTranslator(self._translator)
        self.desktop = self.provider = None


def _widgets() -> Any:
    """The dialogs' boxes, unless this QGIS can have no dialog."""
    if QgsApplication.platform() in ("qgis_process", "server"):
        return None
    from .ui.widgets import Widgets

    return Widgets()
