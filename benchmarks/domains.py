"""Domains on simulated fields with steps, beside one model for all and a separate model for each."""

import geopandas
import numpy as np
import pandas
from common import LEVELS, gaussian_field, geometric_means, points, print_table, quantiles_of, scores_of
from scipy.spatial import Voronoi
from shapely.geometry import Polygon

import spvine

SURVEYS, SAMPLES, TARGETS, DOMAINS, SIDE = 12, 120, 500, 6, 1000.0
# The spread of the domains' levels in the field's standard deviations, and whether the field is cut at the boundaries.
CASES = {
    "A level and a field for each domain": (1.5, True),
    "A level for each, on one field": (1.5, False),
    "The boundaries mean nothing": (0.0, False),
}
LEAST_FOR_A_MODEL = 10


def survey(seed: int, steps: float, is_cut: bool) -> tuple[geopandas.GeoDataFrame, geopandas.GeoDataFrame]:
    """Places with their true value and domain, and the domains as Thiessen's polygons of uneven sizes."""
    generator = np.random.default_rng(seed)
    # Four far centres close the outer polygons.
    far = 10 * SIDE * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
    diagram = Voronoi(np.vstack([generator.uniform(0, SIDE, (DOMAINS, 2)), far]))
    cells = [
        Polygon(diagram.vertices[diagram.regions[region]]).convex_hull for region in diagram.point_region[:DOMAINS]
    ]
    polygons = geopandas.GeoDataFrame(geometry=cells)
    xy = generator.uniform(0, SIDE, (SAMPLES + TARGETS, 2))
    table = points(pandas.DataFrame(xy, columns=["x", "y"]))
    domain = np.argmax([table.within(each) for each in cells], axis=0)
    field = gaussian_field(xy + is_cut * 100 * SIDE * domain[:, None], 0.15 * SIDE, generator, 500)
    scores = np.sqrt(0.9) * field + np.sqrt(0.1) * generator.standard_normal(len(xy))
    scores += steps * generator.standard_normal(DOMAINS)[domain]
    return table.assign(value=np.exp(0.4 * scores), domain=domain), polygons


def predicted(samples: geopandas.GeoDataFrame, targets: geopandas.GeoDataFrame, **options: object) -> pandas.DataFrame:
    model = spvine.fit(samples, "value", progress=False, **options)
    return spvine.predict(model, targets, quantiles=LEVELS, threads=1, progress=False)


def trial(seed: int, steps: float, is_cut: bool) -> list[np.ndarray]:
    """The scores of one model, of separate ones, of domains as polygons, and of domains as a field of the samples."""
    table, polygons = survey(seed, steps, is_cut)
    samples, targets = table[:SAMPLES], table[SAMPLES:]
    for_all = predicted(samples, targets)
    # A domain with too few samples for a model of its own keeps that for all.
    separate = for_all.copy()
    for domain, own in samples.groupby("domain"):
        if len(own) >= LEAST_FOR_A_MODEL:
            separate.loc[targets.domain == domain] = predicted(own, targets[targets.domain == domain])
    drawn, logged = predicted(samples, targets, domains=polygons), predicted(samples, targets, domain_field="domain")
    return [scores_of(targets.value, each["mean"], quantiles_of(each)) for each in (for_all, separate, drawn, logged)]


rows = []
for case, settings in CASES.items():
    scores = np.array([trial(seed, *settings) for seed in range(1, SURVEYS + 1)])
    crps, coverage = scores[:, :, 0], scores[:, :, 3].mean(axis=0)
    wins = [f"{np.sum(crps[:, 2] < crps[:, rival])} of {SURVEYS}" for rival in (0, 1)]
    rows.append([case, *geometric_means(crps / crps[:, :1])[1:], *wins, *coverage[[1, 2]]])
header = ["Field", "Separate", "Polygons", "Field alone", "Polygons beat one", "and separate"]
print_table([*header, "Coverage, separate", "Coverage, polygons"], rows)
