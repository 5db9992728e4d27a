"""Runs inside the QGIS window for test_desktop.py, and writes what it saw to seen.json."""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
import qgis.utils
from processing.core.ProcessingResults import resultsList
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerDialog import ModelerDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import (
    QgsApplication,
    QgsDateTimeRange,
    QgsExpression,
    QgsExpressionContext,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDateTime, QEvent, QObject, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox, QDockWidget, QToolBar
from qgis.utils import iface

FOLDER = Path.cwd()
seen = {"errors": [], "dialogs": {}, "help": []}
project = QgsProject.instance()
canvas = iface.mapCanvas()
window = iface.mainWindow()


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, url):
        page = Path(url.toLocalFile())
        seen["help"].append(page.name if page.is_file() else f"missing {page}")


browser = Browser()
QDesktopServices.setUrlHandler("file", browser, "open")


def wait(until=lambda: True):
    deadline = time.monotonic() + 90
    QTest.qWait(150 if os.environ["SPVINE_SCREENSHOTS"] else 30)
    while not until() or canvas.isDrawing():
        assert time.monotonic() < deadline
        # Sleeping, unlike Qt's own wait, lets the algorithm's thread have the interpreter.
        time.sleep(0.03)
        QgsApplication.processEvents()


def picture(name, widget=window):
    wait()
    # Grabbing paints the widget, which may fail. To compress the picture takes longer, and shows nothing.
    painted = widget.grab()
    if os.environ["SPVINE_SCREENSHOTS"]:
        painted.save(os.path.join(os.environ["SPVINE_SCREENSHOTS"], f"{name}.png"))


def click(name):
    qgis.utils.plugins["spvine"].desktop.actions[name].trigger()


def layer(name):
    return project.mapLayersByName(name)[0]


def run_dialog(name, **parameters):
    dialog = processing.createAlgorithmDialog(f"spvine:{name}", parameters)
    finished = []
    dialog.algorithmFinished.connect(lambda successful, _: finished.append(successful))
    dialog.resize(900, 680)
    dialog.show()
    picture(f"dialog_{name}", dialog)
    dialog.buttonBox().button(QDialogButtonBox.StandardButton.Help).click()
    dialog.runButton().click()
    wait(lambda: finished or seen["errors"])
    seen["dialogs"][name] = finished[0]
    results = dialog.results()
    dialog.close()
    return results


def traces():
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    provider = QgsApplication.processingRegistry().providerById("spvine")
    return [
        sum(action.text() == "spvine" for action in iface.pluginMenu().actions()),
        len(window.findChildren(QToolBar, "spvineToolBar")),
        len(window.findChildren(QDockWidget, "spvineInspector")),
        len(provider.algorithms()) if provider else 0,
    ]


def install_and_load_example():
    window.resize(1400, 900)
    pyplugin_installer.instance().installFromZipFile(str(FOLDER / "spvine.zip"))
    desktop = qgis.utils.plugins["spvine"].desktop
    seen["menu"] = [action.text() for action in desktop.menu.actions() if not action.isSeparator()]
    picture("menu", desktop.menu)
    click("manual")
    click("mean")
    seen["hint"] = iface.messageBar().currentItem().text()
    iface.messageBar().clearWidgets()
    click("example")
    picture("example")
    seen["example"] = {each.name(): each.featureCount() for each in project.mapLayers().values()}
    iface.messageBar().clearWidgets()


def switch_views_and_inspect():
    raster, desktop = layer("zinc map"), qgis.utils.plugins["spvine"].desktop
    for name in ("exceedance", "median", "mean"):
        click(name)
        seen[name] = [
            raster.renderer().band(),
            raster.renderer().classificationMin(),
            raster.renderer().classificationMax(),
        ]
        picture(name)
    click("inspect")
    wait()
    # The centre of a cell, so that the dock and the raster speak of the same place.
    place = QgsPointXY(raster.extent().xMinimum() + 50.5 * 20, raster.extent().yMaximum() - 125.5 * 20)
    seen["q05"], seen["q95"] = (raster.dataProvider().sample(place, band)[0] for band in (3, 5))
    dock = desktop.inspector.dock
    dock.threshold.setText("500")
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton)
    assert "90% interval" in dock.summary.text(), dock.summary.text()
    desktop.inspector.tool.canvasClicked.emit(place, Qt.MouseButton.LeftButton)
    seen["inspector"] = dock.summary.text()
    seen["neighbours"] = [dock.neighbours.rowCount(), desktop.inspector.lines.size()]
    qgis.utils.plugins["processing"].resultsDock.hide()
    picture("inspector")
    dock.close()
    click("width")
    width = layer("zinc map: q95 − q05").dataProvider()
    outside, valid = width.sample(QgsPointXY(178600, 333000), 1)
    seen["width"] = width.sample(place, 1)[0]
    seen["width outside"] = outside if valid else None
    picture("width")
    click("mean")


def use_every_algorithm():
    samples, area = layer("Meuse samples"), layer("Meuse study area")
    run_dialog("quickmap", INPUT=samples, FIELD="zinc", MASK=area, PIXEL_SIZE=20, THRESHOLDS="500")
    seen["order"] = [node.name() for node in project.layerTreeRoot().findLayers()]
    switch_views_and_inspect()
    click("width")
    run_dialog("quickmap", INPUT=samples, FIELD="cadmium", PIXEL_SIZE=100, OUTPUT=layer("zinc map").source())
    seen["after second map"] = [node.name() for node in project.layerTreeRoot().findLayers()]
    seen["cadmium's top"] = layer("cadmium map").renderer().classificationMax()
    picture("second_map")
    model = run_dialog("fit", INPUT=samples, FIELD="zinc")["OUTPUT"]
    run_dialog("propose", MODEL=model, MASK=area, PIXEL_SIZE=200, COUNT=6)
    picture("proposals")
    run_dialog("crossvalidate")  # It starts with the model just fitted.
    picture("errors")
    run_dialog("interpolate", MODEL=model, PIXEL_SIZE=100)
    run_dialog("predict", MODEL=model, INPUT=samples)
    run_dialog("simulate", MODEL=model, MASK=area, PIXEL_SIZE=40, REALISATIONS=2)
    run_dialog("fitmultivariate", INPUT=samples, FIELDS=["zinc", "lead"], TRANSFORM="pca", METHOD="gaussian")
    run_dialog("designevents", INPUT=samples, FIELDS=["zinc", "lead"], BOOTSTRAP=2)
    seen["layers"] = [each.name() for each in project.mapLayers().values()]
    seen["reports"] = [result.name for result in resultsList.getResults()]
    picture("everything")


def map_the_site():
    project.clear()
    click("site")
    wells = str(Path(sys.modules["spvine"].__file__).parent / "examples/site_wells.csv")
    located = {"LOCATIONS": wells, "STATION_FIELD": "Well", "X_FIELD": "Easting", "Y_FIELD": "Northing"}
    fields = {"FIELD": "Result", "VARIABLE_FIELD": "Analyte", "UNIT_FIELD": "Unit", "CRS": "EPSG:32632"}
    layers = {"INPUT": layer("Site results"), "STANDARDS": layer("Site standards"), "MASK": layer("Site boundary")}
    dialog = processing.createAlgorithmDialog("spvine:mapmany", layers | {"LOCATIONS": layer("Site wells")})
    box = dialog.mainWidget().wrappers["X_FIELD"].wrappedWidget()
    seen["offered for x"] = [box.itemText(index) for index in range(box.count())]
    dialog.close()
    plots = project.addMapLayer(QgsVectorLayer("Polygon?crs=EPSG:32632&field=name:string", "Plots", "memory"))
    dialog = processing.createAlgorithmDialog("spvine:fit", {"INPUT": layers["INPUT"], "DOMAINS": plots})
    box = dialog.mainWidget().wrappers["DOMAIN_FIELD"].wrappedWidget()
    seen["offered as domain"] = [box.itemText(index) for index in range(box.count())]
    dialog.close()
    project.removeMapLayer(plots)
    batch = BatchAlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById("spvine:mapmany"), window)
    boxes = {box.parameterDefinition().name(): box for box in batch.mainWidget().wrappers[0] if box}
    boxes["X_FIELD"].setParameterValue("Easting", QgsProcessingContext())
    seen["x in batch"] = boxes["X_FIELD"].parameterValue()
    batch.close()
    run_dialog("mapmany", **layers, **located, **fields, TIME_FIELD="Date", PIXEL_SIZE=4, TITLE="Site")
    group = project.layerTreeRoot().findGroup("Site")
    seen["group"] = [[node.name(), node.isVisible()] for node in group.children()]
    picture("site")


def drawn_outlines():
    outlines, context = layer("Outlines"), QgsRenderContext()
    renderer = outlines.renderer().clone()
    renderer.startRender(context, outlines.fields())
    drawn = set()
    for feature in outlines.getFeatures():
        context.expressionContext().setFeature(feature)
        if renderer.willRenderFeature(feature, context):
            drawn.add((feature["variable"], feature["time"]))
    renderer.stopRender(context)
    return sorted(drawn)


def follow_the_site():
    desktop = qgis.utils.plugins["spvine"].desktop
    chooser, dock, extent = desktop.chooser, desktop.inspector.dock, layer("Benzene").extent()
    place = QgsPointXY(extent.xMinimum() + 33.5 * 4, extent.yMaximum() - 12.5 * 4)

    def note(step):
        picture(f"site_{step}")
        maps = [each for each in project.layerTreeRoot().checkedLayers() if hasattr(each, "bandName")]
        band = maps[0].renderer().usesBands()[0]
        seen[step] = {
            "visible": [each.name() for each in maps],
            "band": maps[0].bandName(band).partition(": ")[2],
            "probability": maps[0].dataProvider().sample(place, band)[0],
            "box": chooser.time.currentText(),
            "outlines": drawn_outlines(),
            "summary": dock.summary.text(),
        }

    iface.messageBar().clearWidgets()
    qgis.utils.plugins["processing"].resultsDock.hide()
    click("inspect")
    dock.threshold.setText("10")
    clicked = canvas.mapSettings().layerToMapCoordinates(layer("Benzene"), place)
    desktop.inspector.tool.canvasClicked.emit(clicked, Qt.MouseButton.LeftButton)
    note("opened")
    seen["first neighbour"] = [dock.neighbours.item(0, column).text() for column in (0, 1)]
    seen["history"] = dock.history.history.quantiles[1].tolist()
    chooser.time.setCurrentIndex(0)
    note("chosen")
    dock.time.setText("2024-05-14")
    dock.time.editingFinished.emit()
    seen["typed date"] = dock.summary.text()
    chooser.variable.setCurrentText("Dissolved oxygen")
    note("other variable")
    chooser.variable.setCurrentText("Benzene")
    day = QDateTime.fromString("2023-09-01T00:00:00Z", Qt.DateFormat.ISODate)
    canvas.setTemporalRange(QgsDateTimeRange(day, day.addDays(1)))
    note("slid")
    canvas.setTemporalRange(QgsDateTimeRange(QDateTime(), QDateTime()))
    dock.close()


def finish_the_site():
    """Both dialogs start with the model of the toolbar's variable."""
    boundary = layer("Site boundary")
    report = run_dialog("simulate", MASK=boundary, ZONES=boundary, PIXEL_SIZE=6, THRESHOLDS="10")["REPORT"]
    seen["trend report"] = Path(report).read_text("utf-8")
    symbols = layer("Benzene by zone").renderer().symbols(QgsRenderContext())
    seen["zones' fills"] = sorted({int(part.brushStyle()) for each in symbols for part in each.symbolLayers()})
    picture("site_zones")
    decision = {"CRITERION": "misclassification", "THRESHOLD": 10, "PIXEL_SIZE": 12}
    run_dialog("dropstations", MASK=boundary, COUNT=8, KEEP_NAMES="MW1", NEW_COUNT=2, **decision)
    seen["wells to drop"] = [feature["station"] for feature in layer("Benzene stations to drop").getFeatures()]
    label, context = layer("Benzene stations to drop").labeling().settings().fieldName, QgsExpressionContext()
    context.setFeature(next(layer("Benzene stations to drop").getFeatures()))
    seen["first label"] = QgsExpression(label).evaluate(context)
    seen["new wells"] = layer("Benzene new stations").featureCount()
    picture("site_wells")


def composite_a_hole():
    tables = {"COLLARS": "hole,x,y,z\nA,0,0,50\n", "INTERVALS": "hole,from,to,cu\nA,0,4,1\n"}
    for name, text in tables.items():
        (FOLDER / f"{name}.csv").write_text(text, "utf-8")
    run_dialog("composite", **{name: str(FOLDER / f"{name}.csv") for name in tables}, FIELDS=["cu"], LENGTH=2)


def type_into_dialogs():
    typed = {"THRESHOLD": 2e-7, "PIXEL_SIZE": 2.7778e-5, "BUDGET": 1e30, "CRITERION": "misclassification"}
    dialog = processing.createAlgorithmDialog("spvine:propose", typed)
    given = dialog.createProcessingParameters()
    seen["typed"] = [typed, {name: given[name] for name in typed}]
    seen["choice"] = dialog.mainWidget().wrappers["CRITERION"].wrappedWidget().currentText()
    dialog.close()

    batch = BatchAlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById("spvine:propose"), window)
    batch.resize(1300, 400)
    batch.show()
    picture("batch", batch)
    boxes = {box.parameterDefinition().name(): box for box in batch.mainWidget().wrappers[0] if box}
    for name, value in typed.items():
        boxes[name].setParameterValue(value, QgsProcessingContext())
    seen["typed in batch"] = {name: boxes[name].parameterValue() for name in typed}
    batch.close()

    model = QgsProcessingModelAlgorithm()
    step = QgsProcessingModelChildAlgorithm("spvine:propose")
    step.setChildId("step")
    for name, value in typed.items():
        step.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    model.addChildAlgorithm(step)
    editor = ModelerParametersDialog(step.algorithm(), model, "step")
    editor.resize(700, 800)
    editor.show()
    picture("model_step", editor)
    sources = editor.createAlgorithm().parameterSources()
    seen["typed in a model"] = {name: sources[name][0].staticValue() for name in typed}
    editor.close()

    step.setParameterSources({})
    model.setChildAlgorithm(step)
    editor = ModelerParametersDialog(step.algorithm(), model, "step")
    (untouched,) = editor.createAlgorithm().parameterSources()["THRESHOLD"]
    seen["untouched in a model"] = untouched.staticValue() or None
    editor.close()


def open_model_builder():
    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(Path(sys.modules["spvine"].__file__).parent / "examples/fit_and_map.model3"))
    builder = ModelerDialog.create(model)
    builder.resize(1100, 700)
    builder.show()
    picture("model_builder", builder)
    seen["model builder"] = sorted(model.childAlgorithms()) if model.validate()[0] else model.validate()[1]


def session():
    qgis.utils.showException = lambda *error, **_: seen["errors"].append(
        "".join(traceback.format_exception(*error[:3]))
    )
    try:
        install_and_load_example()
        use_every_algorithm()
        map_the_site()
        follow_the_site()
        finish_the_site()
        composite_a_hole()
        type_into_dialogs()
        fit = QgsApplication.processingRegistry().createAlgorithmById("spvine:fit")
        seen["number's box"] = fit.parameterDefinition("RATIO").metadata()["widget_wrapper"]
        open_model_builder()
        click("inspect")
        qgis.utils.unloadPlugin("spvine")
        seen["unloaded"] = traces()
        qgis.utils.loadPlugin("spvine")
        qgis.utils.startPlugin("spvine")
        click("inspect")
        seen["reloaded"] = traces()
    except Exception:
        seen["errors"].append(traceback.format_exc())
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(500, session)
