"""Adds this release to the samples. It changes no file that exists, and only adds lines to the lists.

Run: scripts/test.sh tests/samples/record_release.py
"""

from pathlib import Path

import numpy as np

from spvine.core.geometry.polygons import Polygons
from spvine.core.input.cleaning import clean_variables
from spvine.core.input.domains import drawn_domains
from spvine.core.input.survey import Columns, read_survey
from spvine.core.input.table import Table
from spvine.core.methods.model_file import VERSION, model_to_text, read_model
from spvine.core.methods.multivariate.selection import fit_multivariate
from spvine.core.methods.single import fit_single
from spvine.core.model.settings import Settings
from spvine.core.support.storage import encode
from spvine.core.support.work import SILENT
from support.fields import as_reported, clean, dipping_axes, drill_holes, fit, gaussian, scatter, station_series
from support.released import interface, predictions, signatures
from support.sites import step_outs, two_spills

HERE = Path(__file__).parent


def models():
    xy = scatter(40).round(2)
    long, short = gaussian(xy, 60, 0.01), gaussian(xy, 2, seed=1)
    values, other = np.exp(long + 0.5 * short).round(3), np.exp(long - 0.5 * short).round(3)
    plume = scatter(120, 3).round(1)
    yield (
        "auto_plume",
        fit(
            plume, (10 + gaussian(plume, 30, 0.3) + 200 * np.exp(-(((plume - 50) / [40, 4]) ** 2).sum(axis=1))).round(2)
        ),
    )
    yield (
        "auto_covariates_degrees",
        fit(xy / 10, values, {"covariates": ("c",)}, True, {"c": other}, trend="linear", margin="gamma"),
    )
    points = drill_holes()[0][::8].round(2)
    yield (
        "archimedean_3d",
        fit(
            points[:, :2],
            np.exp(gaussian(points, 30)).round(3),
            {"height": "z"},
            columns={"z": points[:, 2]},
            method="archimedean",
            margin="pot",
        ),
    )
    places, time, _, series = station_series(6, 12)
    columns = {"t": [f"2005-01-{day + 1:02}" for day in time], "c": (series + scatter(72)[:, 0] / 100).round(3)}
    yield (
        "classic_space_time",
        fit(
            places.round(2),
            series.round(3),
            {"time": "t", "covariates": ("c",)},
            columns=columns,
            method="classic",
            neighbours=3,
            time_lags=1,
            families=("gumbel", "frank"),
        ),
    )
    cleaned = clean(xy, {"a": values, "b": [None, *other[1:]]})
    for transform in ("pca", "sct", "circular_nlpca", "mixture"):
        yield (
            transform,
            fit_multivariate(
                cleaned.samples, cleaned.source, Settings(method="gaussian"), transform, True, False, SILENT
            ),
        )
    scores = np.array([[0.95, 0.3], [0.3, 0.95]]) @ [gaussian(plume, 30, 0.01) * 1.3, gaussian(plume, 0.1, seed=2)]
    cleaned = clean(plume, {"a": scores[0].round(2), "b": scores[1].round(2)})
    yield (
        "pca_maf",
        fit_multivariate(cleaned.samples, cleaned.source, Settings(method="gaussian"), "pca", True, False, SILENT),
    )


def models_with_effects():
    xy = scatter(40).round(2)
    height = 10 * scatter(40, 1)[:, 0].round(1)
    use = np.where(xy[:, 0] < 50, "wood", "field")
    values = (30 - height / 100 + (use == "wood") + 0.3 * gaussian(xy)).round(2)
    yield (
        "auto_classes",
        fit(xy, values, {"covariates": ("h", "use")}, columns={"h": height, "use": use}, trend="linear"),
    )
    slope = gaussian(xy, 10, seed=3).round(2)
    yield "auto_interactions", fit(xy, values, {"covariates": ("h", "s")}, columns={"h": height, "s": slope})
    points = drill_holes()[0][::6].round(2)
    grades = np.exp(gaussian(points * [1, 1, 5], 30) + points[:, 2] / 15).round(3)
    yield "auto_profiles", fit(points[:, :2], grades, {"height": "z"}, columns={"z": points[:, 2]})


def models_with_non_detects():
    xy = scatter(40).round(2)
    values = np.exp(gaussian(xy, 30)).round(3)
    yield "auto_censored", fit(xy, as_reported(values, np.resize(np.quantile(values, [0.3, 0.5]).round(2), 40)))


def models_of_sites():
    xy, values = step_outs(two_spills, 0)
    reported = as_reported(values.round(2), 1.0)
    yield "auto_hot_spots", fit(xy.round(2), reported)
    yield "auto_background", fit(xy.round(2), reported, background=0.5)


def models_of_laboratories():
    places, time, station, series = station_series(8, 6)
    results = [f"{value:.2f} mg/L" for value in series[1:]]
    columns = {"t": [f"2005-01-{day + 1:02}" for day in time], "well": [f"MW{number}" for number in station]}
    roles = {"time": "t", "station": "well", "nodata": (-99.0,)}
    yield "auto_wells", fit(places.round(2), ["-99 mg/L", *results], roles, columns=columns)


def models_with_given_settings():
    points = drill_holes()[0][::6].round(2)
    grades = np.exp(gaussian(points @ dipping_axes(30, 110).T * [1, 1, 5], 40)).round(3)
    dipping = {"anisotropy": "manual", "dip": 30.0, "dip_azimuth": 110.0}
    yield "auto_dipping", fit(points[:, :2], grades, {"height": "z"}, columns={"z": points[:, 2]}, **dipping)
    xy = scatter(50).round(2)
    values = (xy[:, 0] / 20 + np.exp(gaussian(xy, 20))).round(3)
    as_published = {"trend": "linear", "trend_form": "additive", "class_edges": (0.0, 15.0, 22.0, 35.0)}
    yield "classic_additive", fit(xy, values, method="classic", **as_published)


def models_with_domains():
    xy = scatter(40).round(2)
    values = (5 + 0.2 * gaussian(xy) + (xy[:, 0] > 50)).round(2)
    west = Polygons.of([[np.array([(0.0, 0.0), (50.0, 0.0), (50.0, 100.0), (0.0, 100.0)])]])
    table = Table(xy, None, {"value": list(values)}, ["value"])
    survey = read_survey(table, Columns(("value",)), "", False, (), SILENT, drawn_domains([west], ["west"]))
    cleaned = clean_variables(survey, survey.variables, SILENT)
    yield "auto_domains", fit_single(cleaned.samples.variable(0), cleaned.source, Settings())
    points = drill_holes()[0][::6].round(2)
    rock = np.where(points[:, 2] > -12, "oxide", "fresh")
    grades = np.exp(gaussian(points, 30) + 2 * (rock == "oxide")).round(3)
    columns = {"z": points[:, 2], "rock": rock}
    yield "auto_rocks", fit(points[:, :2], grades, {"height": "z", "domain": "rock"}, columns=columns)


def test_record_models():
    folder = HERE / f"version_{VERSION}"
    folder.mkdir(exist_ok=True)
    kinds = models, models_with_effects, models_with_non_detects, models_of_sites, models_with_given_settings
    for name, model in (each for kind in (*kinds, models_with_domains, models_of_laboratories) for each in kind()):
        file = folder / f"{name}.json"
        if not file.exists():
            file.write_text(model_to_text(model))
            np.savetxt(file.with_suffix(".txt"), predictions(model), "%.7g")
        assert encode(read_model(file).source) == encode(model.source)


def test_record_interface(qgis):
    for name, lines in (("interface.txt", interface()), ("api.txt", signatures())):
        earlier = (HERE / name).read_text().splitlines() if (HERE / name).exists() else []
        (HERE / name).write_text("\n".join(sorted({*earlier, *lines})) + "\n")
