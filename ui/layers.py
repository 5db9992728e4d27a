"""Outputs as layers of a project: their place in its tree, and their renewal when their files are written again."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from ..core.support.outputs import stale_files
from ..processing_provider.compatibility import LINE_GEOMETRY, POINT_GEOMETRY, POLYGON_GEOMETRY
from ..processing_provider.presentation import (
    MODEL_PROPERTY,
    RUN_PROPERTY,
    SUBJECT_PROPERTY,
    GroupPlace,
    Presentation,
    Written,
)
from .sheets import Sheets
from .styles import style_output
from .views import remove_derived

# The name that a layer was given, which tells whether the user has changed it.
NAME_PROPERTY = "spvine/name"
# The same for its abstract.
NOTE_PROPERTY = "spvine/note"
# On the nodes of the layer tree: the parts of a `GroupPlace`, beside the run.
FOLDER_PROPERTY, RANK_PROPERTY = "spvine/folder", "spvine/rank"


def present(layer: Any, presentation: Presentation, context: Any) -> None:
    """Style a layer that an algorithm has just loaded, and keep a raster from covering the samples."""
    _style(layer, presentation)
    project = context.project()
    if project is not None and presentation.group:
        _move_into_group(project, layer, presentation.group, presentation.run)
    elif project is not None and isinstance(layer, QgsRasterLayer):
        _move_beneath_overlays(project, layer, set(context.layersToLoadOnCompletion()))
        if Sheets(layer).kind == "sim_1":
            _keep_off_map(project, layer)


def _keep_off_map(project: QgsProject, realisations: Any) -> None:
    """One random realisation must not take the place of its model's map, so there it loads turned off."""
    root, model = project.layerTreeRoot(), realisations.customProperty(MODEL_PROPERTY)
    of_model = [each for each in root.checkedLayers() if each.customProperty(MODEL_PROPERTY) == model]
    node = root.findLayer(realisations)
    if node is not None and any(Sheets(each).kind == "mean" for each in of_model):
        node.setItemVisibilityChecked(False)
        node.setExpanded(False)


def _move_into_group(project: QgsProject, layer: Any, place: GroupPlace, own_run: str) -> None:
    """The group takes the place that its first layer would have. What earlier runs left in it is turned off."""
    root = project.layerTreeRoot()
    if root.findLayer(layer) is None:
        return
    group = _group_of(root, place.folder)
    if group is None:
        _move_beneath_overlays(project, layer, set())
        node = root.findLayer(layer)
        group = node.parent().insertGroup(node.parent().children().index(node), place.name)
        group.setCustomProperty(FOLDER_PROPERTY, place.folder)
    old = root.findLayer(layer)
    node = old.clone()
    node.setCustomProperty(RUN_PROPERTY, own_run)
    node.setCustomProperty(RANK_PROPERTY, place.rank)
    node.setItemVisibilityChecked(place.is_visible)
    node.setExpanded(place.is_visible)
    position = 0
    for index, sibling in enumerate(group.children()):
        run = sibling.customProperty(RUN_PROPERTY, "")
        if run == own_run and sibling.customProperty(RANK_PROPERTY) <= place.rank:
            position = index + 1
        elif run and run != own_run:
            sibling.setItemVisibilityChecked(False)
    group.insertChildNode(position, node)
    old.parent().removeChildNode(old)


def _group_of(parent: Any, folder: str) -> Any:
    for group in parent.findGroups():
        found = group if group.customProperty(FOLDER_PROPERTY, "") == folder else _group_of(group, folder)
        if found is not None:
            return found
    return None


def _style(layer: Any, presentation: Presentation) -> None:
    layer.setCustomProperty(MODEL_PROPERTY, presentation.model)
    layer.setCustomProperty(NAME_PROPERTY, presentation.name)
    layer.setCustomProperty(RUN_PROPERTY, presentation.run)
    layer.setCustomProperty(SUBJECT_PROPERTY, presentation.subject)
    style_output(layer, presentation)
    _set_note(layer, presentation.first_view.note)


def _set_note(layer: Any, note: str) -> None:
    """As the layer's abstract, which its tooltip shows, unless the user has written one."""
    metadata = layer.metadata()
    if metadata.abstract() == layer.customProperty(NOTE_PROPERTY, ""):
        metadata.setAbstract(note)
        layer.setMetadata(metadata)
        layer.setCustomProperty(NOTE_PROPERTY, note)


def _move_beneath_overlays(project: QgsProject, layer: Any, sources_of_run: set[str]) -> None:
    """Beneath the points and boundaries that it covers, but above any other raster, which would cover it in turn."""
    nodes = project.layerTreeRoot().findLayers()
    own = project.layerTreeRoot().findLayer(layer)
    if own is None:
        return
    lowest = None
    for node in nodes[nodes.index(own) + 1 :]:
        below = node.layer()
        if isinstance(below, QgsVectorLayer) and _is_overlay(below) and node.isVisible():
            lowest = node
        elif isinstance(below, QgsRasterLayer) and below.source() in sources_of_run:
            # The run's reach is a veil, and belongs over its map.
            if isinstance(below.renderer(), QgsPalettedRasterRenderer):
                lowest = node
        elif below is not None and not isinstance(below, QgsVectorLayer) and node.isVisible():
            break
    if lowest is not None:
        group = lowest.parent()
        group.insertChildNode(group.children().index(lowest) + 1, own.clone())
        own.parent().removeChildNode(own)


def _is_overlay(layer: QgsVectorLayer) -> bool:
    """Whether a map shows through the layer: it has points, lines, or polygons without a fill."""
    if layer.geometryType() != POLYGON_GEOMETRY or layer.renderer() is None:
        return layer.geometryType() in (POINT_GEOMETRY, LINE_GEOMETRY)
    parts = [part for symbol in layer.renderer().symbols(QgsRenderContext()) for part in symbol.symbolLayers()]
    return all(
        part.layerType() == "SimpleLine"
        or (part.layerType() == "SimpleFill" and part.brushStyle() == Qt.BrushStyle.NoBrush)
        for part in parts
    )


def renew_layers(written: Written) -> None:
    """Make the layers whose files were replaced show the new ones."""
    if written.project is None:
        return
    for path, presentation in written.files.items():
        layers = [layer for layer in written.project.mapLayers().values() if _shows(layer, path)]
        sources = [layer.source() for layer in layers]
        rasters = [layer for layer in layers if isinstance(layer, QgsRasterLayer)]
        for raster in rasters:
            remove_derived(written.project, raster)
            _reopen(raster, "")
        # As GDAL closes the old raster, it writes that one's statistics and band names beside the new one.
        if rasters:
            for file in stale_files(path):
                with suppress(OSError):
                    file.unlink()
        for layer, source in zip(layers, sources):
            _reopen(layer, source)
            given_name = layer.customProperty(NAME_PROPERTY)
            if layer.name() == given_name:
                layer.setName(presentation.name)
            if layer.isValid() and layer.customProperty(MODEL_PROPERTY) is not None:
                _style(layer, presentation)


def _shows(layer: Any, path: Path) -> bool:
    # Reopening a layer would drop its unsaved edits.
    if layer.providerType() not in ("gdal", "ogr") or layer.isEditable():
        return False
    own = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return bool(own) and Path(own).resolve() == path.resolve()


def _reopen(layer: Any, source: str) -> None:
    layer.setDataSource(source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())
