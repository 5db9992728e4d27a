"""METHOD=classic beside the figures of Gräler's Table 6.1 and Musafer's Table 4.4."""

import numpy as np
from common import meuse, points, print_table, sic2004

import spvine

AS_PUBLISHED = {"method": "classic", "margin": "empirical", "anisotropy": "none"}
GRAELER = AS_PUBLISHED | {
    "trend": "quadratic",
    "trend_form": "additive",
    "class_edges": [0, *range(20_000, 100_001, 10_000)],
    "selection": "likelihood",
}
VINES = {
    "pure": {"neighbours": 4, "spatial_trees": 4},
    "4 spatial trees": {"neighbours": 9, "spatial_trees": 4},
    "1 spatial tree": {"neighbours": 4, "spatial_trees": 1},
}
# The log-likelihood, MAE, RMSE and correlation.
TABLE_6_1 = [
    ("emergency", "joker", "pure", (118, 14.6, 68.0, 0.59)),
    ("emergency", "joker", "4 spatial trees", (201, 15.1, 68.7, 0.58)),
    ("emergency", "joker", "1 spatial tree", (114, 16.0, 74.7, 0.49)),
    ("routine", "dayx", "pure", (116, 9.2, 12.7, 0.78)),
    ("routine", "dayx", "4 spatial trees", (211, 9.5, 13.1, 0.76)),
    ("routine", "dayx", "1 spatial tree", (114, 9.3, 12.8, 0.78)),
]
MUSAFER = AS_PUBLISHED | {"neighbours": 8, "spatial_trees": 1}
EQUAL_CLASSES = {"classes": 8, "cutoff": 560.0}
# The MAE of the median and of the mean.
TABLE_4_4 = [
    ("equal", EQUAL_CLASSES, (147.1, 153.0)),
    ("the thesis's merged", {"class_edges": [0, 140, 210, 350, 560]}, (145.0, 149.7)),
    ("merged by the test", EQUAL_CLASSES | {"merge_classes": True}, (145.0, 149.7)),
]

radiation = sic2004()
train, test = points(radiation[~radiation.test]), points(radiation[radiation.test])


def errors_of(model: spvine.Model, field: str) -> tuple[float, float, float]:
    median = spvine.predict(model, test, progress=False).q50
    errors = median - test[field]
    return np.abs(errors).mean(), np.sqrt(np.mean(errors**2)), np.corrcoef(median, test[field])[0, 1]


rows = []
for scenario, field, vine, published in TABLE_6_1:
    model = spvine.fit(train, field, **GRAELER, **VINES[vine], progress=False)
    log_likelihood = float(dict(model.describe())["Log-likelihood"].split()[0])
    figures = zip((log_likelihood, *errors_of(model, field)), published, (0, 1, 1, 2))
    rows.append([f"{scenario}, {vine}", *(f"{own:.{digits}f} ({paper})" for own, paper, digits in figures)])
print_table(["Scenario and vine", "Log-likelihood", "MAE", "RMSE", "Correlation"], rows)
mae, rmse, _ = errors_of(spvine.fit(train, "joker", progress=False), "joker")
print(f"\nMETHOD=auto on defaults, in the emergency: MAE {mae:.1f}, RMSE {rmse:.1f}.")

rows = []
for classes, settings, published in TABLE_4_4:
    model = spvine.fit(points(meuse()), "zinc", **MUSAFER, **settings, progress=False)
    observed = model.samples.values[:, 0]
    # The thesis leaves each sample out of its neighbours, but not out of the margin.
    (fixed,) = model.predict_left_out(np.arange(len(observed)))
    errors = [np.abs(each - observed).mean() for each in (fixed.quantiles([0.5])[0], fixed.moments()[0])]
    strict = spvine.cross_validate(model, progress=False).scores["MAE"]
    rows.append([classes, *(f"{own:.1f} ({paper})" for own, paper in zip(errors, published)), f"{strict:.1f}"])
print_table(["Classes", "MAE of the median", "MAE of the mean", "MAE of the median, margin refitted"], rows)
