"""How outputs look when they load."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ..core.jobs.destinations import Selection
from ..core.mapping.colour_scale import ColourScale, step_label
from ..core.support.arrays import Array
from ..processing_provider.compatibility import LINE_GEOMETRY, POINT_GEOMETRY, POLYGON_GEOMETRY, tr
from ..processing_provider.presentation import AXES_PROPERTY, Look, Presentation
from .outline_rules import aim, field_named, has_cell
from .sheets import Sheet, Sheets, band_names
from .sliders import set_band_ranges

# Viridis and magma (van der Walt and Smith, CC0) and ColorBrewer's OrRd and RdBu (Brewer, Apache 2.0), coarsely.
VALUES = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")
SPREAD = ("#fcfdbf", "#feb078", "#f1605d", "#b73779", "#721f81", "#2c115f")
PROBABILITY = ("#fff7ec", "#fdd49e", "#fc8d59", "#d7301f", "#7f0000")
ERRORS = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")
NEW = {"name": "diamond", "color": "#e6331a", "outline_color": "white", "outline_width": "0.3", "size": "4"}
DROPPED = {"name": "cross_fill", "angle": "45", "color": "#222222", "outline_color": "white", "size": "4.5"}
MOST_SAMPLED_ACROSS, MOST_SAMPLED_SHEETS = 500, 8
# Each variable's unit, as JSON.
UNITS_PROPERTY = "spvine/units"


def style_output(layer: Any, presentation: Presentation) -> None:
    """Style a layer that an algorithm has just loaded."""
    layer.setCustomProperty(UNITS_PROPERTY, json.dumps(presentation.units))
    axes = {name: getattr(presentation.source, name) for name in ("height_field", "time_field", "dated")}
    layer.setCustomProperty(AXES_PROPERTY, json.dumps(axes))
    sheets = Sheets(layer)
    band = presentation.first_view.band or (sheets.opening.bands[0] if sheets.all else 1)
    if presentation.look is Look.OUTLINES:
        _draw_outlines(layer, presentation.selections)
    elif presentation.look is Look.REACH:
        _show_reach(layer, band)
    elif presentation.look is Look.GAIN:
        # Only the best places matter, and a logarithmic scale would blur them.
        _colour_band(layer, 1, SPREAD, ColourScale.linear(_sampled_cells(layer, 1)))
    elif isinstance(layer, QgsRasterLayer):
        show_band(layer, band)
    elif presentation.look is Look.PROPOSALS:
        _label_ranks(layer, presentation.fields[0], NEW)
    elif presentation.look is Look.DROPPED:
        _label_ranks(layer, presentation.fields[0], DROPPED)
    elif presentation.look is Look.ERRORS:
        _colour_by_error(layer, *presentation.fields)
    elif presentation.fields:
        colour_by_value(layer, presentation.fields[0])
    layer.triggerRepaint()


def unit_of(layer: Any, name: str = "") -> str:
    """That of the variable whose name starts that of a band, or else of the layer's first."""
    units = json.loads(layer.customProperty(UNITS_PROPERTY) or "{}")
    variable = max((each for each in units if name.startswith(f"{each}_")), key=len, default=next(iter(units), ""))
    return str(units.get(variable, ""))


def _ramp(colours: tuple[str, ...]) -> QgsGradientColorRamp:
    stops = [QgsGradientStop(index / (len(colours) - 1), QColor(colour)) for index, colour in enumerate(colours)]
    return QgsGradientColorRamp(QColor(colours[0]), QColor(colours[-1]), False, stops[1:-1])


def show_band(layer: QgsRasterLayer, band: int, colours: tuple[str, ...] | None = None) -> None:
    """Draw one band in the ramp that suits it at all its levels and times. Probabilities always run from 0 to 1."""
    name, sheets = band_names(layer)[band - 1], Sheets(layer)
    if "p_gt_" in name or "p_lt_" in name:
        _colour_band(layer, band, PROBABILITY, ColourScale(0.0, 1.0), ends=_certainties(sheets, band))
    else:
        colours = colours or (SPREAD if re.search(r"(^|_)sd($|_)", name) else VALUES)
        others = [each for each in sheets.all if each.variable == sheets.of_band(band).variable]
        bands = {band, *sheets.alike(band, others[:: len(others) // MOST_SAMPLED_SHEETS + 1])} if others else {band}
        cells = np.concatenate([_sampled_cells(layer, each) for each in bands])
        _colour_band(layer, band, colours, ColourScale.of(cells), unit_of(layer, name))
    set_band_ranges(sheets)


def _certainties(sheets: Sheets, band: int) -> tuple[str, str]:
    """What a probability of 0 and one of 1 mean, which the band's name, such as p_lt_5_5_z10, tells few people."""
    names = band_names(sheets.layer)
    place = names[sheets.of_band(band).bands[0] - 1].rpartition("mean")[2] if sheets.all else ""
    match = re.search(r"p_([gl])t_(m?\d+(?:_\d+)?)$", names[band - 1].removesuffix(place))
    if match is None:
        return "", ""
    limit = f"{match[2].replace('m', '-').replace('_', '.')} {unit_of(sheets.layer, names[band - 1])}".strip()
    certain = tr("1: certainly above {limit}") if match[1] == "g" else tr("1: certainly below {limit}")
    return tr("0: certainly not"), certain.format(limit=limit)


def show_sheet(sheets: Sheets, sheet: Sheet) -> None:
    """Draw the same statistic of another sheet. At another level or time it keeps its colours, so that they compare."""
    layer = sheets.layer
    (band,) = sheets.alike(sheets.shown_band, [sheet])
    if sheets.kind == "reach":
        _show_reach(layer, band)
    elif sheet.variable == sheets.shown.variable and isinstance(layer.renderer(), QgsSingleBandPseudoColorRenderer):
        renderer = layer.renderer().clone()
        # QGIS 3.38 renamed it.
        (getattr(renderer, "setInputBand", None) or renderer.setBand)(band)
        # QGIS 3.22 leaves these out of a clone.
        renderer.setClassificationMin(layer.renderer().classificationMin())
        renderer.setClassificationMax(layer.renderer().classificationMax())
        layer.setRenderer(renderer)
        set_band_ranges(sheets)
    else:
        show_band(layer, band)
    layer.triggerRepaint()


def _sampled_cells(layer: QgsRasterLayer, band: int) -> Array:
    """The values of every so many cells that have data."""
    columns, rows = min(layer.width(), MOST_SAMPLED_ACROSS), min(layer.height(), MOST_SAMPLED_ACROSS)
    block = layer.dataProvider().block(band, layer.extent(), columns, rows)
    block.convert(Qgis.DataType.Float64)
    values = np.frombuffer(bytes(block.data()), np.float64)
    return values[values != block.noDataValue()] if block.hasNoDataValue() else values


def _colour_band(
    layer: QgsRasterLayer,
    band: int,
    colours: tuple[str, ...],
    scale: ColourScale,
    unit: str = "",
    ends: tuple[str, str] = ("", ""),
) -> None:
    """The legend's `ends` are labelled with their values, unless they have words."""
    low, high, ramp = scale.low, scale.high, _ramp(colours)
    function = QgsColorRampShader(low, high, _ramp(colours))
    legend = QgsColorRampLegendNodeSettings()
    legend.setSuffix(f" {unit}".rstrip())
    legend.setMinimumLabel(ends[0])
    legend.setMaximumLabel(ends[1])
    if scale.steps:
        steps = list(scale.steps)
        shares = np.log(np.divide(steps, low)) / np.log(high / low)
        labels = [step_label(step) for step in steps]
        # A continuous legend is linear in the values, and would show little but the top colour.
        legend.setUseContinuousLegend(False)
    else:
        steps = [float(step) for step in np.linspace(low, high, len(colours))]
        shares = np.linspace(0, 1, len(colours))
        labels = [f"{step:.3g}" for step in steps]
    function.setLegendSettings(legend)
    function.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(step, ramp.color(share), f"{text} {unit}".strip())
            for step, share, text in zip(steps, shares.tolist(), labels)
        ]
    )
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(function)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def _show_reach(layer: QgsRasterLayer, band: int) -> None:
    """A veil over the extrapolated cells, through which the map shows."""
    classes = [
        QgsPalettedRasterRenderer.Class(0, QColor(255, 255, 255, 0), tr("Supported by the samples")),
        QgsPalettedRasterRenderer.Class(1, QColor(235, 235, 235, 190), tr("Too far from the samples")),
        QgsPalettedRasterRenderer.Class(2, QColor(224, 123, 26, 170), tr("A covariate beyond its sampled range")),
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), band, classes))
    set_band_ranges(Sheets(layer))


def _symbol(layer: QgsVectorLayer, colour: str) -> Any:
    if layer.geometryType() == POLYGON_GEOMETRY:
        # A fill would hide the map.
        return _cased_outline({"outline_color": colour}, 0.8)
    return QgsMarkerSymbol.createSimple(
        {"color": colour, "outline_color": "#333333", "outline_width": "0.2", "size": "2.4"}
    )


def _numbers(layer: QgsVectorLayer, field: str) -> list[Any]:
    return [feature[field] for feature in layer.getFeatures()]


def _graduate(layer: QgsVectorLayer, expression: str, breaks: list[float], colours: list[str]) -> None:
    ranges = []
    for low, high, colour in zip(breaks, breaks[1:], colours):
        label = f"{low:.4g} to " * (low < high) + f"{high:.4g} {unit_of(layer)}".strip()
        ranges.append(QgsRendererRange(low, high, _symbol(layer, colour), label))
    layer.setRenderer(QgsGraduatedSymbolRenderer(expression, ranges))


def colour_by_value(layer: QgsVectorLayer, field: str) -> None:
    """Five classes with equal counts."""
    if not layer.isSpatial() or layer.fields().lookupField(field) < 0:
        return
    values = sorted(value for value in _numbers(layer, field) if isinstance(value, (int, float)))
    if values:
        breaks = [values[(len(values) - 1) * index // 5] for index in range(6)]
        # A few zones would repeat their classes.
        breaks = breaks if len(values) > 5 else [values[0], *sorted(set(values))]
        _graduate(layer, field, breaks, [_ramp(VALUES).color(index / 4).name() for index in range(5)])


def _colour_by_error(layer: QgsVectorLayer, predicted: str, observed: str) -> None:
    """Blue where the prediction is too low, red where it is too high."""
    if not layer.isSpatial() or min(layer.fields().lookupField(name) for name in (predicted, observed)) < 0:
        return
    pairs = zip(_numbers(layer, predicted), _numbers(layer, observed))
    sizes = sorted(
        abs(first - second) for first, second in pairs if isinstance(first, float) and isinstance(second, float)
    )
    if sizes:
        limits = [sizes[len(sizes) * 2 // 5], sizes[len(sizes) * 4 // 5], sizes[-1]]
        expression = f"{QgsExpression.quotedColumnRef(predicted)} - {QgsExpression.quotedColumnRef(observed)}"
        _graduate(layer, expression, [-limit for limit in reversed(limits)] + limits, list(ERRORS))


def _label_ranks(layer: QgsVectorLayer, field: str, marker: dict[str, str]) -> None:
    if not layer.isSpatial():
        return
    labels = QgsPalLayerSettings()
    if layer.geometryType() == LINE_GEOMETRY:
        symbol = QgsLineSymbol.createSimple({"color": "#e6331a", "width": "1", "capstyle": "round"})
        # A vertical hole has no length on the map, so the label goes to its collar.
        labels.geometryGenerator = "point_n($geometry, 1)"
        labels.geometryGeneratorType = POINT_GEOMETRY
        labels.geometryGeneratorEnabled = True
    else:
        symbol = QgsMarkerSymbol.createSimple(marker)
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    text = QgsTextFormat()
    text.buffer().setEnabled(True)
    labels.fieldName = field
    if marker is DROPPED:
        labels.fieldName = f"concat({QgsExpression.quotedColumnRef(field)}, ': ' || nullif(station, ''))"
        labels.isExpression = True
    labels.dist = 1.5
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def _draw_outlines(layer: QgsVectorLayer, selections: tuple[Selection, ...]) -> None:
    """Lines without a fill, bolder for the more certain. Each variable and threshold can be turned on by itself."""
    field = field_named(layer, "probability")
    if not layer.isSpatial() or field not in layer.fields().names():
        return
    probabilities = sorted({float(each) for each in _numbers(layer, field)})
    words = {0.05: tr("Possibly"), 0.5: tr("Probably"), 0.95: tr("Almost certainly")}
    root = QgsRuleBasedRenderer.Rule(None)
    for selection in selections:
        rule = QgsRuleBasedRenderer.Rule(None)
        aim(layer, rule, selection)
        rule.setActive(selection.is_shown)
        for probability in probabilities:
            text = f"{words.get(probability, tr('Probability'))}: ≥ {100 * probability:g}%"
            line = {"outline_color": "#111111", "outline_style": "dot" if probability < 0.5 else "solid"}
            symbol, condition = _cased_outline(line, 0.25 + 0.5 * probability), has_cell(layer, field, probability)
            rule.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=text))
        root.appendChild(rule)
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _cased_outline(line: dict[str, str], width: float) -> Any:
    """A line on a light one shows on every colour of a map."""
    light = {"style": "no", "outline_color": "255,255,255,170", "outline_width": str(width + 0.4)}
    symbol = QgsFillSymbol.createSimple(light)
    own = QgsFillSymbol.createSimple({"style": "no", "outline_width": str(width)} | line)
    symbol.appendSymbolLayer(own.symbolLayer(0).clone())
    return symbol
