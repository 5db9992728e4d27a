"""Several variables, by leave-one-out: the Bartlett forest pair and a simulated ring. multivariate.py
bartlett_forest.csv"""

import sys

import numpy as np
import pandas
from common import gaussian_field, points, print_table, run_r
from scipy.special import ndtr
from scipy.stats import norm, spearmanr

import spvine
from spvine.core.methods.multivariate.selection import joint_draws

NAMES = ["a", "b"]
DRAWS = 20


def density_error(observed: np.ndarray, values: np.ndarray) -> float:
    """The mean squared difference of the two kernel densities on a 25 by 25 grid, at normal-reference bandwidths."""

    def density(sample: np.ndarray) -> np.ndarray:
        widths = 1.06 * sample.std(axis=1) * sample.shape[1] ** -0.2
        axes = np.linspace(observed.min(axis=1), observed.max(axis=1), 25).T
        first, second = norm.pdf(axes[..., None], sample[:, None], widths[:, None, None])
        return first @ second.T / sample.shape[1]

    return float(np.mean((density(observed) - density(values)) ** 2))


def relation_errors(observed: np.ndarray, values: np.ndarray) -> list[float]:
    return [abs(spearmanr(*observed)[0] - spearmanr(*values)[0]), density_error(observed, values)]


def point_errors(observed: np.ndarray, medians: np.ndarray, means: np.ndarray) -> list[float]:
    return [
        *np.abs(medians - observed).mean(axis=1),
        *np.sqrt(((means - observed) ** 2).mean(axis=1)),
        *relation_errors(observed, means),
    ]


def compare(table: pandas.DataFrame, transforms: list[str]) -> tuple[list, list]:
    """Rows of errors of the predictions, and rows on the joint draws."""
    samples, generator = points(table), np.random.default_rng(1)
    alone = [spvine.fit(samples, name, progress=False) for name in NAMES]
    crps = np.array([spvine.cross_validate(model, progress=False).scores["CRPS"] for model in alone])
    rows, observed = np.arange(len(samples)), np.array([model.samples.values[:, 0] for model in alone])

    def of_draws(draws: np.ndarray) -> np.ndarray:
        return np.mean([relation_errors(observed, each) for each in draws.swapaxes(0, 1)], axis=0)

    independent = np.array(
        [model.predict_left_out(rows)[0].draw(generator.standard_normal((DRAWS, len(rows)))) for model in alone]
    )
    predictions, joint = [], [("Separate models", "1.000", "1.000", *of_draws(independent))]
    for transform in transforms:
        model = spvine.fit_multivariate(samples, NAMES, transform=transform, progress=False)
        name = f"auto ({dict(model.describe())['Transform'].split(':')[0]})" if transform == "auto" else transform
        for colocated in (False, True)[: 1 + (transform == "mixture")]:
            held = spvine.cross_validate(model, colocated=colocated, progress=False).points
            columns = {key: held[[f"{each}_{key}" for each in NAMES]].to_numpy().T for key in ("q50", "mean", "crps")}
            predictions.append(
                (name + ", given the other" * colocated, *point_errors(observed, columns["q50"], columns["mean"]))
            )
            if not colocated:
                draws = joint_draws(
                    model, model.latent_left_out(rows), generator.standard_normal((len(model.fields), DRAWS, len(rows)))
                )
                joint.append(
                    (name, *(f"{ratio:.3f}" for ratio in columns["crps"].mean(axis=1) / crps), *of_draws(draws))
                )
    return predictions, joint


def cokriging(table: pandas.DataFrame, keep_other: bool) -> list[float]:
    means = run_r(
        f"""
        coordinates(train) <- ~x + y
        sapply(list(c("a", "b"), c("b", "a")), function(names) {{
          both <- gstat(NULL, "first", as.formula(paste(names[1], "~ 1")), train, nmax = 30)
          both <- gstat(both, "second", as.formula(paste(names[2], "~ 1")), train, nmax = 30)
          both <- fit.lmc(variogram(both, cutoff = 800), both, vgm(0.01, "Exp", 150, 0.01), correct.diagonal = 1.01)
          gstat.cv(both, remove.all = {"FALSE" if keep_other else "TRUE"}, verbose = FALSE, debug.level = 0)$first.pred
        }})
        """,
        train=table,
    ).to_numpy()
    return point_errors(table[NAMES].to_numpy().T, means.T, means.T)


JOINT_HEADER = ["CRPS 1 to its own model's", "CRPS 2", "Rank correlation error", "Density error"]
forest = pandas.read_csv(sys.argv[1]).rename(columns={"XUTM": "x", "YUTM": "y", "EH_91FOLIA": "a", "EH_91BOLE": "b"})[
    ["x", "y", *NAMES]
]
# Musafer used all 437 plots, and Abraj the 335 with hemlock.
every_plot = [(f"{name}, all plots", *errors) for name, *errors in compare(forest, ["nlpca", "sct"])[0]]
forest = forest.query("b > 0")
predictions, joint = compare(forest, ["auto", "pca", "nlpca", "sct", "mixture"])
peers = [("gstat cokriging", *cokriging(forest, False)), ("gstat cokriging, given the other", *cokriging(forest, True))]
papers = [
    ("Musafer, NLPCA and MAF, median", 0.152, 0.066, "", "", 0.012, ""),
    ("Musafer, SCT, median", 0.145, 0.067, "", "", 0.069, ""),
    ("Abraj, pair copula", 0.17, 0.08, 0.20, 0.11, "", 3.61),
    ("Abraj, cokriging", 0.16, 0.08, 0.19, 0.11, "", 3.71),
    ("Abraj, mixture copula", 0.13, 0.05, 0.14, 0.06, "", 1.34),
]
print_table(
    ["Bartlett predictions", "MAE 1", "MAE 2", "RMSE 1", "RMSE 2", "Rank correlation error", "Density error"],
    predictions + peers + papers[2:] + every_plot + papers[:2],
)
print_table(["Bartlett joint draws", *JOINT_HEADER], joint)

generator = np.random.default_rng(1)
xy = generator.uniform(0, 1000, (600, 2))
angle, radius = 2 * np.pi * ndtr(gaussian_field(xy, 500, generator)), 1 + 0.07 * gaussian_field(xy, 60, generator)
ring = pandas.DataFrame(
    {"x": xy[:, 0], "y": xy[:, 1], "a": 2 + radius * np.cos(angle), "b": 2 + radius * np.sin(angle)}
)
print_table(["Ring joint draws", *JOINT_HEADER], compare(ring, ["auto", "pca", "nlpca", "circular_nlpca", "sct"])[1])
