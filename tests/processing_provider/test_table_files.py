"""Tables that GDAL cannot open or misreads."""

import csv
import zipfile
from html import escape

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from spvine.core.methods.model_file import read_model
from support.fields import gaussian, scatter
from support.qgis import QUICK_FIT, Log, columns_of, layer_of, qgis_process, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
XY = scatter(50).round(1)
ROWS = np.column_stack([XY, np.exp(gaussian(XY)).round(2)]).tolist()
TABLE = {"X_FIELD": "x", "Y_FIELD": "y", "CRS": "EPSG:28992"}


def lines(separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in ROWS)


def fitted_rows(source, folder, log=None, **options):
    parameters = {"INPUT": source, "FIELD": "cu", **QUICK_FIT, "REPORT": None, **TABLE} | options
    samples = read_model(run("fit", log, **parameters, OUTPUT=folder / "m.json")["OUTPUT"]).samples
    return sorted(np.column_stack([samples.sites.xy, samples.values]).tolist())


def write_workbook(path, **sheets):
    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path))
    for name, (header, *rows) in sheets.items():
        sheet = book.CreateLayer(name)
        for title in header:
            sheet.CreateField(ogr.FieldDefn(title))
        for row in rows:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for column, cell in enumerate(row):
                feature.SetField(column, str(cell))
            sheet.CreateFeature(feature)
    return path


GEOEAS = 'A "made-up survey\n3 1 1\nx\ny\ncu   ppm\n' + lines("  ")
FILES = {
    "utf16.csv": ("x,y,cu\n" + lines()).encode("utf-16"),
    "unmarked_utf16.txt": ("x\ty\tcu\n" + lines("\t")).encode("utf-16-be"),
    "title.csv": ("Survey, spring\n\nLab;North\nx;y;cu\nm;m;mg/kg\n" + lines(";").replace(".", ",")).encode(),
    "geoeas.dat": GEOEAS.encode(),
    "geoeas.csv": GEOEAS.encode(),
    "isotope.dat": ("Title\n4\nx\ny\ncu\n137Cs\n" + lines(" ").replace("\n", " 7\n")).encode(),
    "trailing.dat": ("Title\n3\nx\ny\ncu\n" + lines(" ").replace("\n", " DH1\n")).encode(),
    "wrapped.dat": ("Title\n3\nx\ny\ncu\n" + "".join(f"{x} {y}\n {cu}\n" for x, y, cu in ROWS)).encode(),
    "fortran.dat": ("Title\n3\nx\ny\ncu\n" + "".join(f"{x:E} {y:E} {cu:E}\n" for x, y, cu in ROWS))
    .replace("E", "D")
    .encode(),
    "long_cell.csv": ("x,y,cu,outline\n" + lines().replace("\n", f',"{"1 2," * 40_000}"\n', 1)).encode(),
    "repeated_header.txt": ("x,y,cu\n" + lines().replace(f"\n{ROWS[9][0]},", f"\n\nx,y,cu\n{ROWS[9][0]},")).encode(),
    "spaces.out": ("x y cu of the survey\n# x y   cu\n" + lines("   ")).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_text_tables(tmp_path, name):
    log = Log()
    (tmp_path / name).write_bytes(FILES[name])
    assert fitted_rows(tmp_path / name, tmp_path, log) == sorted(ROWS)
    assert log.warnings == []


OTHER_GROUP = '"GROUP","GEOL"\n"HEADING","TOP","BASE","CODE"\n"UNIT","m","m",""\n' + '"DATA","1","2","3"\n' * 300
OWN_GROUP = '"GROUP","SAMP"\n"HEADING","x","y","cu"\n"UNIT","m","m","ppm"\n"TYPE","1DP","1DP","2DP"\n' + "".join(
    f'"DATA",{line}' for line in lines().splitlines(keepends=True)
)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("site.ags", f"{OTHER_GROUP}\n{OWN_GROUP}\n{OTHER_GROUP}"),
        ("no_gaps.ags", OWN_GROUP + OTHER_GROUP),
        ("lab.csv", f"x,y,cu\n{lines()},,\nStandards,,\nbatch,137Cs,found\n1,50,51\n2,50,48\n"),
    ],
    ids=["AGS", "AGS without gaps", "CSV"],
)
def test_only_the_table_with_the_fields_is_read(tmp_path, name, text):
    log = Log()
    (tmp_path / name).write_text(text)
    assert fitted_rows(tmp_path / name, tmp_path, log) == sorted(ROWS)
    assert ["starts another table" in warning for warning in log.warnings] == [True]


def test_a_code_page_is_told_by_the_fields_or_else_guessed_aloud(tmp_path):
    path, log = tmp_path / "table.csv", Log()
    path.write_bytes(("x,y,медь\n" + lines()).encode("cp1251"))
    assert fitted_rows(path, tmp_path, log, FIELD="медь") == sorted(ROWS)
    assert log.warnings == []
    path.write_bytes(("x,y,cu,Gelände\n" + lines()).encode("cp1252"))
    fitted_rows(path, tmp_path, log)
    assert "Windows-1252, which gives 'Gelände'" in log.warnings[0]


def test_every_algorithm_that_takes_a_table_reads_them(zinc_model, tmp_path):
    path = tmp_path / "table.dat"
    path.write_text(GEOEAS)
    predicted = columns_of(run("predict", MODEL=zinc_model, INPUT=path, **TABLE, OUTPUT="memory:")["OUTPUT"])
    assert predicted["xy"].tolist() == XY.tolist()
    assert predicted["cu   ppm"].astype(float).tolist() == [row[2] for row in ROWS]
    events = run("designevents", INPUT=path, FIELDS=["x", "cu"], BOOTSTRAP=0, OUTPUT="memory:", EVENTS="memory:")
    assert events["EVENTS"].featureCount() == 50
    several = {"FIELDS": ["x", "cu"], "TRANSFORM": "pca", "METHOD": "gaussian", "OUTPUT": tmp_path / "m.json"}
    assert run("fitmultivariate", INPUT=path, **TABLE, **several)["SAMPLES_USED"] == 50
    mapped = qgis_process("spvine:quickmap", INPUT=path, FIELD="cu", **TABLE, PIXEL_SIZE=20, OUTPUT=tmp_path / "m.tif")
    assert mapped["SAMPLES_USED"] == 50


@pytest.mark.parametrize(
    "above",
    [[["x", "y", "cu"]], [["x", "y", "cu"], ["m", "m", "mg/kg"]], [["Survey", "of", "spring"], ["X", "Y", "Cu"]]],
)
def test_sheets_whose_header_gdal_takes_for_data(tmp_path, above):
    log = Log()
    assert fitted_rows(write_workbook(tmp_path / "book.xlsx", lab=above + ROWS), tmp_path, log) == sorted(ROWS)
    assert log.warnings == []


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_selections_and_filters_hold(tmp_path, suffix):
    (tmp_path / "table.csv").write_text("x,y,cu\n" + lines())
    write_workbook(tmp_path / "table.xlsx", lab=[["x", "y", "cu"], *ROWS])
    layer = QgsVectorLayer(str(tmp_path / f"table.{suffix}"))
    QgsProject.instance().addMapLayer(layer)
    condition = f"{layer.fields().names()[0]} NOT IN ('x', '{ROWS[0][0]}')"
    expected = sorted(row for row in ROWS if row[0] != ROWS[0][0])
    layer.selectByExpression(condition)
    assert fitted_rows(QgsProcessingFeatureSourceDefinition(layer.id(), True), tmp_path) == expected
    assert layer.setSubsetString(condition)
    assert fitted_rows(layer, tmp_path) == expected
    QgsProject.instance().removeAllMapLayers()


def test_the_sheet_with_the_fields_is_named(tmp_path):
    path = write_workbook(tmp_path / "book.xlsx", notes=[["About"], ["nothing"]], assays=[["x", "y", "cu"], *ROWS])
    message = refusal("fit", tmp_path, INPUT=path, FIELD="cu", **TABLE, OUTPUT=tmp_path / "m.json")
    assert "on the sheet 'assays'" in message
    assert fitted_rows(message.split("give the input as ")[1].strip(), tmp_path) == sorted(ROWS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("some words\n", "neither a layer"),
        ('x,y,cu\n1,2,"3\n' + lines(), "quote before '3' in line 2"),
        ("x;y;cu\n1,5;2,5;2.075\n3,5;4,5;980\n", "2.075 or 2075"),
        ("x,y,cu\n5°10'E,52°N,1\n", "is in degrees, but the CRS is not"),
        ("x,y,cu\n52°N,5°10'E,1\n", "may be swapped"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(tmp_path, content, cause):
    path = tmp_path / "table.dat"
    path.write_text(content, "utf-8")
    assert cause in refusal("fit", tmp_path, INPUT=path, FIELD="cu", **TABLE, OUTPUT=tmp_path / "m.json")


def test_points_for_thousands_are_refused_in_a_delimited_text_layer_too(tmp_path):
    path = tmp_path / "täble 1.csv"
    path.write_text("x;y;cu\n1,5;2,5;2.075\n3,5;4,5;980\n")
    layer = QgsVectorLayer(f"{path.as_uri()}?delimiter=;&decimalPoint=,&xField=x&yField=y", "text", "delimitedtext")
    assert "2.075 or 2075" in refusal("fit", tmp_path, INPUT=layer, FIELD="cu", OUTPUT=tmp_path / "m.json")


def test_a_row_with_too_many_cells_is_named(tmp_path):
    log = Log()
    (tmp_path / "table.csv").write_text("x,y,cu\n" + lines() + "5,5,1,25\n")
    fitted_rows(tmp_path / "table.csv", tmp_path, log)
    assert "line 52" in log.warnings[0]


def test_damage_in_utf8_is_named_and_spoils_nothing_else(tmp_path):
    log = Log()
    (tmp_path / "table.csv").write_bytes("x,y,cu µg,Größe\0,".encode() + b"\xe9\n" + lines().encode())
    assert fitted_rows(tmp_path / "table.csv", tmp_path, log, FIELD="cu µg") == sorted(ROWS)
    assert "line 1, are not UTF-8" in log.warnings[0]


def test_a_workbook_that_counts_from_1904_gets_a_warning(tmp_path):
    log = Log()
    usual = write_workbook(tmp_path / "usual.xlsx", lab=[["x", "y", "cu"], *ROWS])
    with zipfile.ZipFile(usual) as book, zipfile.ZipFile(tmp_path / "mac.xlsx", "w") as copy:
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(b"<sheets>", b'<workbookPr date1904="1"/><sheets>'))
    fitted_rows(tmp_path / "mac.xlsx", tmp_path, log)
    assert "1904 date system" in log.warnings[0]


def test_degrees_minutes_and_seconds(tmp_path):
    text = "".join(f"70°{row}'30\"W,12°{row * 7 % 50}'S,{ROWS[row][2]}\n" for row in range(50))
    (tmp_path / "table.csv").write_text("x,y,cu\n" + text, "utf-8")
    expected = [[-70 - (row + 0.5) / 60, -12 - row * 7 % 50 / 60, ROWS[row][2]] for row in range(50)]
    np.testing.assert_allclose(fitted_rows(tmp_path / "table.csv", tmp_path, CRS="EPSG:4326"), sorted(expected))


def test_samples_without_numbers_do_not_end_a_table(tmp_path):
    (tmp_path / "table.csv").write_text("x,y,cu,well,soil\n1,,,,\n\n,,ND,W1,\n,,ND,W2,clay\n" + lines())
    assert fitted_rows(tmp_path / "table.csv", tmp_path) == sorted(ROWS)


def test_a_workbooks_numeric_cells_have_no_decimal_mark(tmp_path):
    rows = [[x, y, round(1.001 + row / 10, 3)] for row, (x, y, _) in enumerate(ROWS)]
    rows[0][2] = "<0,5"
    as_text = write_workbook(tmp_path / "text.xlsx", lab=[["x", "y", "cu"], *rows])
    assert "two ways" in refusal("fit", tmp_path, INPUT=as_text, FIELD="cu", **TABLE, OUTPUT=tmp_path / "m.json")

    def cell(value):
        return f't="inlineStr"><is><t>{escape(value)}</t></is>' if isinstance(value, str) else f"><v>{value}</v>"

    sheet = "".join(
        f'<row r="{number}">'
        + "".join(f'<c r="{at}{number}" {cell(each)}</c>' for at, each in zip("ABC", row))
        + "</row>"
        for number, row in enumerate([["x", "y", "cu"], *rows], 1)
    )
    parts = {
        "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{sheet}</sheetData></worksheet>",
        "xl/sharedStrings.xml": "<sst/>",
    }
    with zipfile.ZipFile(as_text) as book, zipfile.ZipFile(tmp_path / "mixed.xlsx", "w") as copy:
        for name in book.namelist():
            copy.writestr(name, parts.get(name) or book.read(name))
    rows[0][2] = 0.5
    assert fitted_rows(tmp_path / "mixed.xlsx", tmp_path) == sorted(rows)


def test_text_in_a_csv_output_is_no_formula(zinc_model, tmp_path):
    notes = ["=2+2", "@SUM(A1)", "-1+cmd|x", "-1.5", "-", "a=b"]
    points = layer_of(XY[:6], **{"=1+1": notes})
    run("predict", MODEL=zinc_model, INPUT=points, OUTPUT=tmp_path / "out.csv")
    first_column = [row[0] for row in csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())]
    assert first_column == ["'=1+1", "'=2+2", "'@SUM(A1)", "'-1+cmd|x", "-1.5", "-", "a=b"]
    kept = columns_of(run("predict", MODEL=zinc_model, INPUT=points, OUTPUT=tmp_path / "out.gpkg")["OUTPUT"])
    assert kept["=1+1"].tolist() == notes
