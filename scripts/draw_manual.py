"""Draw the manual's figures from the examples: /usr/bin/python3 scripts/draw_manual.py

Its other pictures are parts of the tutorials' reports, and screenshots that the tests of the window keep.
"""

import importlib.util
import sys
import tempfile
from pathlib import Path

import geopandas
import numpy as np
import rasterio
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist
from scipy.special import ndtri
from scipy.stats import rankdata

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
BLUE, ORANGE, GREY = "#31688e", "#d9730d", "#777777"


def panels(count: int, height: float) -> tuple[Figure, np.ndarray]:
    figure = Figure((10, height), dpi=100, constrained_layout=True)
    return figure, figure.subplots(1, count)


def show_band(axes, path: Path, band: str, **style):
    with rasterio.open(path) as raster:
        values = raster.read(raster.descriptions.index(band) + 1, masked=True)
        west, south, east, north = raster.bounds
    axes.set_axis_off()
    return axes.imshow(values, extent=(west, east, south, north), **style)


def job_site(folder: Path) -> Figure:
    import spvine

    boundary = geopandas.read_file(EXAMPLES / "site_boundary.geojson")
    dates = ["2022-05-10", "2023-05-16", "2024-05-14"]
    columns = {"variable_field": "Analyte", "unit_field": "Unit", "time_field": "Date", "station_field": "Well"}
    places = {"locations": EXAMPLES / "site_wells.csv", "x_field": "Easting", "y_field": "Northing", "crs": 32632}
    grid = spvine.GridOptions(pixel_size=1.5, mask=boundary, times=",".join(dates))
    outputs = {"thresholds": [10], "outlines": folder / "plume.gpkg"}
    table, raster = EXAMPLES / "site_results.csv", folder / "site.tif"
    mapped = spvine.quick_map(table, "Result", raster, grid, variable="Benzene", **columns, **places, **outputs)
    outlines = geopandas.read_file(outputs["outlines"])
    figure, row = panels(3, 2.3)
    for axes, date in zip(row, dates):
        image = show_band(axes, raster, f"p_gt_10_{date}", cmap="OrRd", vmin=0, vmax=1)
        of_date = outlines[outlines["time"].astype(str).str.startswith(date)]
        for probability, line in ((0.05, ":"), (0.5, "-")):
            of_date[of_date["probability"] == probability].boundary.plot(ax=axes, color="k", lw=1, linestyle=line)
        boundary.boundary.plot(ax=axes, color=GREY, lw=1)
        axes.plot(*mapped.model.samples.sites.xy.T, "o", color=BLUE, markersize=3)
        axes.set_title(date)
    figure.colorbar(image, ax=row, shrink=0.85, label="Probability that benzene\nis above 10 µg/L")
    return figure


def job_farm(folder: Path) -> Figure:
    import spvine

    fields = geopandas.read_file(EXAMPLES / "farm_fields.geojson")
    grid = spvine.GridOptions(pixel_size=5, mask=fields, covariate_rasters=[EXAMPLES / "farm_elevation.asc"])
    places = {"x_field": "Easting", "y_field": "Northing", "crs": 32632, "domains": fields}
    limits = {"standards": EXAMPLES / "farm_standards.csv", "outlines": folder / "short.gpkg"}
    nutrients = ["pH", "P (mg/kg)", "K (mg/kg)"]
    summary = spvine.map_many(EXAMPLES / "farm_samples.csv", folder, grid, fields=nutrients, **places, **limits)
    outlines = geopandas.read_file(limits["outlines"])
    figure, row = panels(3, 3.3)
    for axes, mapped in zip(row, summary.itertuples()):
        image = show_band(axes, mapped.raster, "mean", cmap="YlGn")
        figure.colorbar(image, ax=axes, location="bottom", shrink=0.8)
        short = outlines[(outlines["variable"] == mapped.variable) & (outlines["probability"] == 0.5)]
        short.plot(ax=axes, facecolor="none", edgecolor="#c0392b", hatch="//")
        fields.boundary.plot(ax=axes, color="k", lw=1)
        axes.set_title(f"{mapped.variable}, hatched below {mapped.threshold:g}")
    return figure


def realisations(folder: Path) -> Figure:
    import spvine

    model = spvine.fit(geopandas.read_file(EXAMPLES / "meuse.geojson"), "zinc")
    grid = spvine.GridOptions(pixel_size=20, mask=geopandas.read_file(EXAMPLES / "meuse_area.geojson"))
    spvine.simulate(model, folder / "stack.tif", grid, realisations=3)
    figure, row = panels(3, 3.6)
    for number, axes in enumerate(row, 1):
        image = show_band(axes, folder / "stack.tif", f"sim_{number}", vmin=100, vmax=1500)
    figure.colorbar(image, ax=row, shrink=0.85, label="Zinc, mg/kg", extend="max")
    return figure


def vine_kriging(folder: Path) -> Figure:
    import spvine
    from spvine.core.geometry.sites import Sites
    from spvine.core.methods.kriging import fit_kriging
    from spvine.core.support.work import SILENT

    model = spvine.fit(geopandas.read_file(EXAMPLES / "meuse.geojson"), "zinc")
    samples = model.samples.variable(0)
    kriging = fit_kriging(samples, model.source, False, 1, SILENT)
    places = {"A: clean ground": (180_000, 331_100), "B: beside the river": (179_900, 332_190)}
    figure, (of_samples, *row) = panels(3, 3.3)
    dots = of_samples.scatter(*samples.sites.xy.T, c=samples.values, s=16, cmap="viridis_r")
    figure.colorbar(dots, ax=of_samples, label="Zinc, mg/kg")
    of_samples.set(aspect=1, xticks=[], yticks=[], title="The samples")
    levels = np.linspace(0.002, 0.998, 120)
    for axes, (title, place) in zip(row, places.items()):
        of_samples.annotate(title[0], place, color="#c0392b", weight="bold", size=14, ha="center", va="center")
        for name, predictor, colour in (("kriging", kriging, ORANGE), ("spvine", model, BLUE)):
            values = predictor.predict(Sites(np.array([place], float)))[0].draw(ndtri(levels)[:, None])[:, 0]
            axes.fill_between(values, np.gradient(levels, values), color=colour, alpha=0.55, lw=0, label=name)
        axes.axvline(0, color="k", lw=0.8)
        axes.set(title=title, xlabel="Zinc, mg/kg", yticks=[], xlim=(-500, 2200), ylim=(0, None))
    row[0].legend(frameon=False)
    return figure


def show_pairs(axes, first: np.ndarray, second: np.ndarray, title: str) -> None:
    axes.plot(first, second, ".", color=BLUE, markersize=3.5, alpha=0.6)
    axes.set(aspect=1, xlim=(0, 1), ylim=(0, 1), xticks=[0, 1], yticks=[0, 1], title=title)
    axes.set(xlabel="Rank of one sample", ylabel="Rank of the other")


def vine_pairs(folder: Path) -> Figure:
    samples = geopandas.read_file(EXAMPLES / "meuse.geojson")
    ranks = rankdata(samples["zinc"]) / (len(samples) + 1)
    distances = pdist(np.column_stack([samples.geometry.x, samples.geometry.y]))
    pairs = np.array(np.triu_indices(len(samples), 1))
    figure, row = panels(3, 3.3)
    for axes, (near, far) in zip(row, ((0, 150), (250, 320), (900, 960))):
        first, second = ranks[pairs[:, (near <= distances) & (distances < far)]]
        show_pairs(axes, np.append(first, second), np.append(second, first), f"{near} to {far} m apart")
    return figure


def vine_copulas(folder: Path) -> Figure:
    from spvine.core.copulas.clayton import Clayton
    from spvine.core.copulas.gaussian import Gaussian
    from spvine.core.copulas.gumbel import Gumbel

    tau = 0.55
    copulas = {
        "Gaussian: both ends alike": Gaussian.from_tau(tau),
        "Gumbel: high values cling": Gumbel.from_tau(tau),
        "Clayton: low values cling": Clayton.from_tau(tau),
    }
    first, noise = np.random.default_rng(1).random((2, 900))
    figure, row = panels(3, 3.3)
    for axes, (title, copula) in zip(row, copulas.items()):
        show_pairs(axes, first, copula.h_inverse(first, noise), title)
    return figure


def vine_trees(folder: Path) -> Figure:
    nodes = {"1": (0.8, 0.35), "2": (-0.9, 0.7), "3": (-0.5, -1.25), "?": (0, -0.1)}
    titles = ["Tree 1: the nearest sample", "Tree 2: given sample 1", "Tree 3: given samples 1 and 2"]
    figure, row = panels(3, 2.6)
    for tree, axes in enumerate(row):
        root, *leaves = list(nodes)[tree:]
        for leaf in leaves:
            axes.plot(*zip(nodes[root], nodes[leaf]), color=ORANGE if leaf == "?" else BLUE, lw=2)
        for name, place in nodes.items():
            colour = ORANGE if name == "?" else BLUE if name in (root, *leaves) else "#cccccc"
            axes.plot(*place, "o", color=colour, markersize=24)
            axes.annotate(name, place, color="w", weight="bold", size=13, ha="center", va="center")
        axes.set(title=titles[tree], aspect=1, xlim=(-1.8, 1.4), ylim=(-1.6, 1.25))
        axes.set_axis_off()
    return figure


if __name__ == "__main__":
    specification = importlib.util.spec_from_file_location("spvine", ROOT / "__init__.py")
    sys.modules["spvine"] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(sys.modules["spvine"])
    for draw in (job_site, job_farm, realisations, vine_kriging, vine_pairs, vine_copulas, vine_trees):
        with tempfile.TemporaryDirectory() as scratch:
            draw(Path(scratch)).savefig(ROOT / f"docs/images/{draw.__name__}.png")
