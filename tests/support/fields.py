"""Simulated fields with known truth, and models of them."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from spvine.core.geometry.grid import Extent
from spvine.core.input.cleaning import Columns, clean_samples
from spvine.core.input.table import Table
from spvine.core.mapping.area import AreaRequest, plan_area
from spvine.core.mapping.mapping import plan_mapping
from spvine.core.methods.single import fit_single
from spvine.core.model.settings import Settings
from spvine.core.model.statistics import Statistics
from spvine.core.simulation.stack import Simulation
from spvine.core.support.work import SILENT, Progress, thread_pool

ROOT = Path(__file__).resolve().parents[2]


def scatter(count, seed=0, dimensions=2):
    return np.random.default_rng([seed, 99]).uniform(0, 100, (count, dimensions))


def gaussian(points, scale=15.0, nugget=0.05, seed=0):
    """An exact draw with exponential correlation."""
    matrix = (1 - nugget) * np.exp(-cdist(points, points) / scale) + (nugget + 1e-9) * np.eye(len(points))
    return np.linalg.cholesky(matrix) @ np.random.default_rng(seed).standard_normal(len(points))


def high_values_cling(points, seed=0):
    """A chi-square field: its highs form smooth hills, and its lows are ragged."""
    return gaussian(points, 20, 0.01, seed) ** 2 + gaussian(points, 20, 0.01, seed + 100) ** 2


def clean(xy, columns, roles=None, geographic=False, progress=SILENT):
    table = Table(np.asarray(xy, float), None, {name: list(cells) for name, cells in columns.items()}, list(columns))
    return clean_samples(table, roles or Columns(tuple(columns)), "", geographic, (), progress)


def fit(xy, values, roles=None, geographic=False, columns=None, **settings):
    cleaned = clean(xy, {"value": values, **(columns or {})}, Columns(("value",), **roles or {}), geographic)
    return fit_single(cleaned.samples.variable(0), cleaned.source, Settings(**settings))


@cache
def lognormal_model(method="auto", count=150, neighbours=0):
    xy = scatter(count)
    return fit(xy, np.exp(gaussian(xy)), method=method, neighbours=neighbours)


@cache
def meuse():
    """The columns of the example, with `xy`."""
    features = json.loads((ROOT / "examples/meuse.geojson").read_text())["features"]
    columns = {
        name: np.array([each["properties"][name] for each in features], float) for name in features[0]["properties"]
    }
    return columns | {"xy": np.array([each["geometry"]["coordinates"] for each in features], float)}


def margin_of(field):
    """The margin of a field that has the same one everywhere."""
    return field.margin.at(field.samples.sites[:1])


def square(model, pixel_size, **request):
    return plan_area(model, AreaRequest(extent=Extent(0, 0, 100, 100), pixel_size=pixel_size, **request), SILENT)


class MemoryRaster:
    """A `RasterStore` in an array."""

    def __init__(self, plan):
        self.names = list(plan.bands)
        self.values = np.full((len(plan.bands), plan.grid.rows, plan.grid.columns), np.nan)

    def write(self, bands, window, values):
        self.values[
            list(bands), window.row : window.row + window.height, window.column : window.column + window.width
        ] = values

    def read(self, bands, window):
        return self.values[
            list(bands), window.row : window.row + window.height, window.column : window.column + window.width
        ]


def mapped(model, area, threads=1, block_points=1, statistics=None):
    """A map. Blocks get only their means, unless there are `statistics`."""
    mapping = plan_mapping(model, area, statistics or Statistics(), block_points, 0.0, SILENT, False, bool(statistics))
    raster = MemoryRaster(mapping.raster)
    with thread_pool(threads) as executor:
        mapping.run(raster, executor, SILENT)
    return raster


def simulate(model, pixel_size, count, threads=1, progress=SILENT, levels="", **options):
    """A simulation over the square, and its stack."""
    simulation = Simulation(model, square(model, pixel_size, levels=levels), count, **options)
    raster = MemoryRaster(simulation.raster)
    with thread_pool(threads) as executor:
        simulation.run(raster, executor, progress)
    return simulation, raster


def drill_holes(seed=0, holes=16, dip=0.0):
    """Positions (n, 3) dense along holes and sparse between them, and each one's hole."""
    collars = np.array([(x, y) for x in range(4) for y in range(4)])[:holes] * 25.0 + scatter(holes, seed) / 10
    depths = np.arange(25.0)
    return np.array([(x + dip * depth, y, -depth) for x, y in collars for depth in depths]), np.repeat(
        np.arange(holes), len(depths)
    )


def station_series(stations=30, steps=20, seed=0):
    """Positions, times, station numbers and values: weather that lingers, plus each station's own level."""
    places, series = scatter(stations, seed), []
    weather = gaussian(places, 50, 0.05, seed)
    for step in range(steps):
        weather = 0.7 * weather + np.sqrt(0.51) * gaussian(places, 50, 0.05, 1000 * (seed + 1) + step)
        series.append(np.exp(0.5 * weather + 0.15 * gaussian(places, 10, 0.5, seed + 7)))
    return (
        np.tile(places, (steps, 1)),
        np.repeat(np.arange(steps), stations),
        np.tile(np.arange(stations), steps),
        np.concatenate(series),
    )


def with_nearest_neighbours(model):
    """The model with the rule of format version 1: each target has its own nearest samples."""
    rule = replace(model.field.neighbourhood, informative=False, blended=False)
    return replace(model, fields=(replace(model.field, neighbourhood=rule),))


def tracks(count=5, step=0.5):
    """Points (n, 2) close together along lines that lie far apart."""
    along = np.arange(0, 100, step)
    return np.array([(x, y) for y in np.linspace(0, 100, count) for x in along]) + scatter(count * len(along)) / 500


def waves(xy, scale=20.0, seed=0):
    """A smooth standard field that can be evaluated anywhere."""
    generator = np.random.default_rng([seed, 7])
    frequencies = generator.standard_normal((xy.shape[1], 200)) / scale
    return np.cos(xy @ frequencies + generator.uniform(0, 2 * np.pi, 200)).sum(axis=1) / 10


def recorder():
    """A progress, and the warnings that it has been given."""
    warnings = []
    return Progress(warn=warnings.append), warnings


def as_reported(values, limits):
    """The values as a laboratory with these detection limits would write them."""
    limits = np.broadcast_to(limits, np.shape(values))
    return [f"<{limit}" if value < limit else value for value, limit in zip(values, limits)]


@cache
def deposit_model():
    """A model of `drill_holes` in a layered lognormal field."""
    points, hole = drill_holes()
    columns, roles = {"z": points[:, 2], "hole": hole}, {"height": "z", "station": "hole"}
    return fit(points[:, :2], np.exp(gaussian(points * [1, 1, 4], 40)), roles, columns=columns, method="gaussian")


def dipping_axes(dip, azimuth):
    """Unit vectors (3, 3) along the strike, down the dip and across the plane."""
    (sin_dip, sin_azimuth), (cos_dip, cos_azimuth) = (each(np.radians([dip, azimuth])) for each in (np.sin, np.cos))
    strike = np.array([cos_azimuth, -sin_azimuth, 0])
    down_dip = np.array([sin_azimuth * cos_dip, cos_azimuth * cos_dip, -sin_dip])
    return np.array([strike, down_dip, np.cross(strike, down_dip)])
