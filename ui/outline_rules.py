"""The entries of an outlines' legend, each of which draws one variable and threshold at its map's level and time."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsExpression, QgsRuleBasedRenderer, QgsVectorLayer

from ..core.input.times import place_text, time_label
from ..core.jobs.destinations import Selection
from ..processing_provider.presentation import SUBJECT_PROPERTY
from .sheets import Sheets, source_of

# The `Selection` of each rule, by its key, as JSON.
RULES_PROPERTY = "spvine/rules"


def field_named(layer: QgsVectorLayer, name: str) -> str:
    # A shapefile cuts its names short.
    return name if name in layer.fields().names() else name[:10]


def has_cell(layer: QgsVectorLayer, name: str, cell: Any) -> str:
    """The expression for the rows with this cell. A band's name has only twelve digits of a level or a time."""
    field = field_named(layer, name)
    if name in ("z", "time") and not isinstance(cell, str):
        return f"abs({QgsExpression.quotedColumnRef(field)} - ({cell!r})) <= {1e-11 * abs(cell)!r}"
    return str(QgsExpression.createFieldEqualityExpression(field, cell))


def aim(layer: QgsVectorLayer, rule: Any, selection: Selection) -> None:
    """Make a rule draw a selection, and remember which."""
    time, source = selection.time, source_of(layer)
    place = {"z": selection.level, "time": time_label(time, True) if source.dated and time is not None else time}
    cells = selection.cells | {name: cell for name, cell in place.items() if cell is not None}
    rule.setFilterExpression(" AND ".join(has_cell(layer, name, cell) for name, cell in cells.items()))
    rule.setLabel(", ".join(filter(None, [selection.label, place_text(selection.level, time, source)])))
    layer.setCustomProperty(RULES_PROPERTY, json.dumps(_remembered(layer) | {rule.ruleKey(): selection._asdict()}))


def move_outlines(layers: Sequence[Any], sheets: Sheets) -> None:
    """Among a run's layers, make the outlines of a map draw its level and time."""
    shown, subject = sheets.shown, sheets.layer.customProperty(SUBJECT_PROPERTY, "")
    for layer, rule, selection in _rules(layers):
        moved = selection._replace(
            level=selection.level if shown.level is None else shown.level,
            time=selection.time if shown.time is None else shown.time,
        )
        if subject in ("", selection.subject) and moved != selection:
            aim(layer, rule, moved)
            _redraw(layer)


def show_outlines_of(layers: Sequence[Any], subject: str) -> None:
    for layer, rule, selection in _rules(layers):
        rule.setActive(selection.subject == subject)
        _redraw(layer)


def _remembered(layer: Any) -> dict[str, Any]:
    return dict(json.loads(layer.customProperty(RULES_PROPERTY) or "{}"))


def _rules(layers: Sequence[Any]) -> Iterator[tuple[Any, Any, Selection]]:
    """Those that are left of spvine's, if the user has changed the style."""
    for layer in layers:
        if isinstance(layer, QgsVectorLayer) and isinstance(layer.renderer(), QgsRuleBasedRenderer):
            remembered = _remembered(layer)
            for rule in layer.renderer().rootRule().children():
                if rule.ruleKey() in remembered:
                    yield layer, rule, Selection(**remembered[rule.ruleKey()])


def _redraw(layer: QgsVectorLayer) -> None:
    layer.legendChanged.emit()
    layer.triggerRepaint()
