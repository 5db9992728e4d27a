"""Held-out accuracy on defaults beside gstat, run live: accuracy.py [bartlett_forest.csv]"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas
from common import (
    gaussian_field,
    geometric_means,
    jura,
    meuse,
    print_table,
    sic2004,
)
from held_out import gstat_fold, held_out, spvine_fold
from scipy.special import ndtr, ndtri

from spvine.core.copulas.base import inside
from spvine.core.copulas.selection import USUAL_FAMILIES, select_copula
from spvine.core.margins.empirical import fit_empirical

Case = tuple[str, pandas.DataFrame, list[str]]


def case(name: str, table: pandas.DataFrame, field: str, covariates: tuple[str, ...] = (), folds: int = 10) -> Case:
    """Rows in fold 0 are never predicted; each other fold is predicted from all the rest."""
    table = table.dropna(subset=field).reset_index()
    fold = table.test.astype(int) if "test" in table else np.random.default_rng(1).permutation(len(table)) % folds + 1
    return name, table[["x", "y", *covariates]].assign(value=table[field], fold=fold), list(covariates)


def real_cases() -> Iterator[Case]:
    soil, swiss, radiation = meuse(), jura(), sic2004()
    yield from (case(f"Meuse {metal}", soil, metal) for metal in ("zinc", "cadmium", "copper", "lead"))
    yield from (case(f"Jura {metal}", swiss, metal) for metal in ("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn"))
    yield case("SIC2004 routine", radiation, "dayx")
    yield case("SIC2004 emergency", radiation, "joker")
    if len(sys.argv) > 1:
        forest = pandas.read_csv(sys.argv[1]).rename(columns={"XUTM": "x", "YUTM": "y"})
        yield case("Bartlett bole mass", forest, "BOLE02_KGH", folds=5)
        yield case("Bartlett hemlock", forest, "EH_02BAREA", folds=5)


def simulated_cases() -> Iterator[Case]:
    generator = np.random.default_rng(1)
    shapes = {
        "normal": lambda z, w: 10 + z,
        "lognormal": lambda z, w: np.exp(z),
        "chi-square": lambda z, w: z**2 + w**2,
        "half zeros": lambda z, w: np.maximum(z, 0) ** 1.5,
        "patchy variance": lambda z, w: np.exp(0.6 * z * np.exp(0.5 * w)),
    }
    for name, shape in shapes.items():
        xy = generator.uniform(0, 1000, (1250, 2))
        z = np.sqrt(0.9) * gaussian_field(xy, 150, generator) + np.sqrt(0.1) * generator.standard_normal(len(xy))
        table = pandas.DataFrame(xy, columns=["x", "y"]).assign(
            v=shape(z, gaussian_field(xy, 250, generator)), test=np.arange(len(xy)) >= 250
        )
        yield case(f"Simulated, {name}", table, "v")


def covariate_cases() -> Iterator[Case]:
    soil, swiss = meuse(), jura()
    yield case("Meuse zinc by river distance", soil, "zinc", ("dist",))
    yield case("Meuse copper by distance, elevation", soil, "copper", ("dist", "elev"))
    yield case("Jura Cd by Ni, Zn", swiss, "Cd", ("Ni", "Zn"))
    yield case("Jura Cu by Pb, Ni, Zn", swiss, "Cu", ("Pb", "Ni", "Zn"))


def edges_fold(train: pandas.DataFrame, test: pandas.DataFrame, covariates: list[str]) -> np.ndarray:
    """The same model with the covariates as the first roots of the vine, in place of a margin that varies."""
    margins = {
        name: fit_empirical(train[name].to_numpy(), np.ones(len(train)), smooth=True) for name in ["value", *covariates]
    }
    known, wanted = (
        {name: ndtr(margin.to_scores(table[name].to_numpy())) for name, margin in margins.items()}
        for table in (train, test)
    )
    edges = []
    for index, root in enumerate(covariates):
        for leaf in [*covariates[index + 1 :], "value"]:
            copula = select_copula(known[root], known[leaf], USUAL_FAMILIES).copula()
            known[leaf], wanted[leaf] = copula.h(known[root], known[leaf]), copula.h(wanted[root], wanted[leaf])
        edges.append((copula, wanted[root][:, None]))
    levels = ndtr(spvine_fold(train.assign(value=ndtri(inside(known["value"]))), test, [])[:, 1:])
    for copula, root in reversed(edges):
        levels = copula.h_inverse(root, levels)
    quantiles = margins["value"].to_values(ndtri(levels))
    return np.column_stack([quantiles.mean(axis=1), quantiles])


def compare(title: str, cases: Iterator[Case], with_edges: bool = False) -> None:
    names, rows = [], []
    for name, table, covariates in cases:
        own, kriging = (
            held_out(spvine_fold, table, covariates),
            held_out(gstat_fold, table, covariates, normal_scores=False),
        )
        normal = held_out(gstat_fold, table, covariates, normal_scores=True)
        row = [*(own[:3] / kriging[:3]), own[0] / normal[0], own[3]]
        if with_edges:
            row.append(own[0] / held_out(edges_fold, table, covariates)[0])
        names.append(name)
        rows.append(row)
    header = [
        title,
        "CRPS",
        "MAE",
        "RMSE",
        "CRPS to normal-score kriging",
        "90% coverage",
        *["CRPS to covariates as edges"] * with_edges,
    ]
    means = geometric_means(rows)
    print_table(
        header,
        [[name, *(f"{cell:.3f}" for cell in row)] for name, row in zip([*names, "Geometric mean"], [*rows, means])],
    )


compare("Ratio to ordinary kriging", real_cases())
compare("Ratio to ordinary kriging", simulated_cases())
compare("Ratio to kriging with external drift", covariate_cases(), with_edges=True)
