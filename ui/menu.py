"""The menu and the toolbar."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider, QgsProject
from qgis.PyQt import QtGui, QtWidgets
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon

from ..processing_provider.compatibility import tr
from ..processing_provider.manual import page_url
from ..processing_provider.provider import ALGORITHMS
from .chooser import Chooser
from .example import load_example, load_site, open_dialog
from .inspector import Inspector
from .project_models import ProjectModels
from .report_names import ReportNames
from .views import show_exceedance, show_mean, show_median, show_width

ICONS = Path(__file__).parent / "icons"
# Qt 6 moved QAction.
QAction = getattr(QtGui, "QAction", None) or QtWidgets.QAction


class Desktop:
    """Everything that the plugin adds to the main window. `remove` takes it all away again."""

    def __init__(self, iface: Any, provider: QgsProcessingProvider) -> None:
        self._iface = iface
        self.inspector = Inspector(iface)
        self._project_models = ProjectModels(QgsProject.instance(), provider)
        self._report_names = ReportNames()
        provider.written.connect(self._report_names.remember)
        self.menu = iface.pluginMenu().addMenu(provider.icon(), "spvine")
        self.toolbar = iface.addToolBar("spvine")
        self.toolbar.setObjectName("spvineToolBar")
        self.actions: dict[str, Any] = {}
        algorithms = [provider.algorithm(algorithm.identifier) for algorithm in ALGORITHMS]
        for previous, algorithm in zip([algorithms[0], *algorithms], algorithms):
            if previous.groupId() != algorithm.groupId():
                self.menu.addSeparator()
            self._add(
                algorithm.name(),
                _icon("many") if algorithm.name() == "mapmany" else provider.icon(),
                algorithm.displayName() + "…",
                partial(open_dialog, algorithm.id()),
                algorithm.groupId() == "start",
            )
        self.menu.addSeparator()
        for name, text, show in (
            ("mean", tr("Show the mean"), show_mean),
            ("median", tr("Show the median"), show_median),
            ("width", tr("Show the interval width"), show_width),
            ("exceedance", tr("Show the probability of exceeding"), show_exceedance),
        ):
            self._add(name, _icon(name), text, partial(show, iface))
        self._add("inspect", _icon("inspect"), tr("Inspect a place"), self.inspector.start).setCheckable(True)
        self.inspector.tool.setAction(self.actions["inspect"])
        self.menu.addSeparator()
        self._add("site", _icon("example"), tr("Load example site"), partial(load_site, iface), on_toolbar=False)
        self._add("example", _icon("example"), tr("Load example"), partial(load_example, iface))
        help_icon = QgsApplication.getThemeIcon("/mActionHelpContents.svg")
        self._add("manual", help_icon, tr("Manual"), _open_manual, on_toolbar=False)
        self.chooser = Chooser(iface, self.toolbar, provider)
        self.chooser.changed.connect(self.inspector.follow)

    def _add(self, name: str, icon: QIcon, text: str, act: Callable[[], object], on_toolbar: bool = True) -> Any:
        action = self.actions[name] = QAction(icon, text, self.menu)
        action.setObjectName(f"spvine_{name}")
        action.triggered.connect(lambda _checked=False: act())
        self.menu.addAction(action)
        if on_toolbar:
            self.toolbar.addAction(action)
        return action

    def remove(self) -> None:
        self.chooser.remove()
        self.inspector.remove()
        self._project_models.remove()
        self._report_names.remove()
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        self._iface.mainWindow().removeToolBar(self.toolbar)
        for widget in (self.menu, self.toolbar):
            widget.setParent(None)
            widget.deleteLater()


def _open_manual() -> None:
    QDesktopServices.openUrl(QUrl(page_url("index")))


def _icon(name: str) -> QIcon:
    return QIcon(str(ICONS / f"{name}.svg"))
