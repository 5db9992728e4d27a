"""Keeps a project's models with it when it is saved, moved and opened again."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ..processing_provider.presentation import MODEL_PROPERTY

SCOPE = "spvine"


class ProjectModels:
    """The model that dialogs start with belongs to the project, as each layer's own does."""

    def __init__(self, project: QgsProject, provider: Any) -> None:
        self._project, self._provider = project, provider
        self._connections = [
            (project.writeProject, self._save),
            (project.readProject, self._restore),
            (project.cleared, self._forget),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)

    def remove(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)

    def _layers(self) -> list[Any]:
        return [layer for layer in self._project.mapLayers().values() if layer.customProperty(MODEL_PROPERTY)]

    def _save(self, *_: Any) -> None:
        if self._provider.last_model or self._layers():
            self._project.writeEntry(SCOPE, "model", self._provider.last_model)
            self._project.writeEntry(SCOPE, "folder", self._project.absolutePath())

    def _restore(self, *_: Any) -> None:
        model, _found = self._project.readEntry(SCOPE, "model")
        for layer in self._layers():
            model = model or layer.customProperty(MODEL_PROPERTY)
            layer.setCustomProperty(MODEL_PROPERTY, self._moved(layer.customProperty(MODEL_PROPERTY)))
        self._provider.last_model = self._moved(model)

    def _forget(self) -> None:
        self._provider.last_model = ""

    def _moved(self, model: str) -> str:
        """Where the model lies if it has moved along with the project, and else where it was."""
        saved_in, _found = self._project.readEntry(SCOPE, "folder")
        try:
            moved = Path(self._project.absolutePath(), os.path.relpath(model, saved_in))
        except ValueError:
            # There is no model or folder, or they are on different drives.
            return model
        return os.path.normpath(moved) if saved_in and moved.is_file() else model
