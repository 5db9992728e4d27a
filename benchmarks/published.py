"""METHOD=classic beside the figures of Gräler's Table 6.1 and Musafer's Table 4.4."""

import itertools
from dataclasses import replace

import numpy as np
from common import meuse, points, print_table, sic2004

import spvine
from spvine.core.methods.published.classes import fit_class_copulas
from spvine.core.methods.published.estimation import first_tree_pairs, fit_rooted_vine
from spvine.core.support.work import SILENT

radiation = sic2004()
train, test = points(radiation[~radiation.test]), points(radiation[radiation.test])
PURE_VINE = {
    "method": "classic",
    "neighbours": 4,
    "spatial_trees": 4,
    "margin": "empirical",
    "trend": "quadratic",
    "anisotropy": "none",
}


def median_errors(field: str, **settings: object) -> np.ndarray:
    model = spvine.fit(train, field, progress=False, **settings)
    return (spvine.predict(model, test, progress=False).q50 - test[field]).to_numpy()


def mae_and_rmse(errors: np.ndarray) -> tuple[float, float]:
    return np.abs(errors).mean(), np.sqrt(np.mean(errors**2))


MEUSE = {
    "method": "classic",
    "neighbours": 8,
    "spatial_trees": 1,
    "margin": "empirical",
    "anisotropy": "none",
    "cutoff": 560.0,
    "classes": 8,
}


def meuse_mae(**settings: object) -> float:
    model = spvine.fit(points(meuse()), "zinc", progress=False, **MEUSE, **settings)
    print(dict(model.describe())["Tree 1"])
    return spvine.cross_validate(model, progress=False).scores["MAE"]


def with_first_tree(model: spvine.Model, **edges: np.ndarray) -> spvine.Model:
    """The model fitted again with these lag classes in its first tree."""
    field, settings = model.fields[0], model.settings
    first_tree = fit_class_copulas(replace(first_tree_pairs(field, settings), **edges), settings, SILENT)
    return replace(model, fields=(fit_rooted_vine(field, (first_tree,), settings, SILENT),))


emergency, routine = (median_errors(field, **PURE_VINE) for field in ("joker", "dayx"))
figures = {
    "SIC2004 emergency, MAE": (mae_and_rmse(emergency)[0], 14.6),
    "SIC2004 emergency, RMSE": (mae_and_rmse(emergency)[1], 68.0),
    "SIC2004 routine, MAE": (mae_and_rmse(routine)[0], 9.2),
    "SIC2004 routine, RMSE": (mae_and_rmse(routine)[1], 12.7),
    "Meuse zinc, equal classes, MAE": (meuse_mae(), 147.1),
    "Meuse zinc, merged classes, MAE": (meuse_mae(merge_classes=True), 145.0),
}
print_table(
    ["Figure", "spvine", "Published", "Difference"],
    [(name, f"{own:.1f}", f"{paper:.1f}", f"{own / paper - 1:+.1%}") for name, (own, paper) in figures.items()],
)

# The emergency's figures hang on the few sites in the plume.
plume = test.joker.to_numpy() > 500
between = plume & (test.joker.to_numpy() > 1000) & (test.joker.to_numpy() < 1100)
print(
    f"\n{plume.sum()} sites in the plume hold {np.sum(emergency[plume] ** 2) / np.sum(emergency**2):.0%} of the "
    "squared error."
)
print(
    "With the {} sites beside the two extreme samples hit: MAE {:.1f}, RMSE {:.1f}.".format(
        between.sum(), *mae_and_rmse(emergency * ~between)
    )
)
variants = [
    mae_and_rmse(median_errors("joker", **PURE_VINE, classes=count, cutoff=cutoff))
    for count, cutoff in itertools.product((4, 5, 6, 8, 10), (8e4, 1e5, 1.2e5))
]
print(
    "Over 15 choices of CLASSES and CUTOFF: MAE {:.1f} to {:.1f}, RMSE {:.1f} to {:.1f}.".format(
        *np.transpose([np.min(variants, axis=0), np.max(variants, axis=0)]).ravel()
    )
)
print("METHOD=auto on defaults: MAE {:.1f}, RMSE {:.1f}.".format(*mae_and_rmse(median_errors("joker"))))
graeler = with_first_tree(spvine.fit(train, "joker", progress=False, **PURE_VINE), edges=np.r_[0, 2:11] * 1e4)
errors = (spvine.predict(graeler, test, progress=False).q50 - test.joker).to_numpy()
print("With the thesis's lag classes: MAE {:.1f}, RMSE {:.1f}.".format(*mae_and_rmse(errors)))
musafer = with_first_tree(
    spvine.fit(points(meuse()), "zinc", progress=False, **MEUSE), merged_edges=np.array([0, 140, 210, 350, 560.0])
)
print(
    f"Meuse with the thesis's merged classes: MAE {spvine.cross_validate(musafer, progress=False).scores['MAE']:.1f}."
)
