"""METHOD=archimedean by the Iju study's protocol, on simulated deposits whose copulas are known at every lag."""

import itertools

import numpy as np
import pandas
from common import NormalScores, gaussian_field, points, print_table, run_r
from scipy.special import ndtr, ndtri
from scipy.stats import kendalltau

import spvine

HOLES, HELD_OUT, COMPOSITES, NEIGHBOURS = 39, 9, 140, 17
SCALE, NUGGET, LAGS = 80.0, 0.05, (10.0, 30.0, 60.0)
GRID = np.arange(1, 20) / 20
# Each turns two standard Gaussian fields (2, n) into uniform values. Two squares sum to an exponential variable.
KINDS = {
    "Gaussian": lambda pair: ndtr(pair[0]),
    "highs cling": lambda pair: 1 - np.exp(-(pair**2).sum(axis=0) / 2),
    "lows cling": lambda pair: np.exp(-(pair**2).sum(axis=0) / 2),
}
generator = np.random.default_rng(1)
collars = generator.permutation(list(itertools.product(range(7), repeat=2)))[:HOLES] * 48.0
collars += generator.uniform(10, 40, (HOLES, 2))
places = np.array([(x, y, -2.0 * step) for x, y in collars for step in range(COMPOSITES)])
smooth = np.array([gaussian_field(places, SCALE, generator, 3000) for _ in range(2)])
fields = np.sqrt(1 - NUGGET) * smooth + np.sqrt(NUGGET) * generator.standard_normal(smooth.shape)
table = pandas.DataFrame(places, columns=["x", "y", "z"]).assign(hole=np.repeat(np.arange(HOLES), COMPOSITES))


def true_pairs(kind: str, lag: float, count: int = 200_000) -> tuple[np.ndarray, np.ndarray]:
    rho = (1 - NUGGET) * np.exp(-lag / SCALE)
    first, noise = generator.standard_normal((2, 2, count))
    return KINDS[kind](first), KINDS[kind](rho * first + np.sqrt(1 - rho**2) * noise)


def copula_row(kind: str, model: spvine.Model) -> list:
    """The families' weights, and at vertical lags the taus and the largest error of the copula."""
    field = model.fields[0]
    tree = field.vine.first_tree[0]
    taus, errors = [], []
    for lag in LAGS:
        u, v = true_pairs(kind, lag)
        true = (u[:, None] <= GRID).T.astype(float) @ (v[:, None] <= GRID) / len(u)
        distance = lag * field.space.height_scale
        errors.append(np.abs(tree.at(distance).cdf(GRID[:, None], GRID) - true).max())
        taus.append(f"{tree.tau(np.array([distance]))[0]:.2f} ({kendalltau(u, v)[0]:.2f})")
    return [kind, *(f"{weight:.0%}" for weight in tree.family_weights().values()), ", ".join(taus), max(errors)]


def errors_of(predicted: np.ndarray, observed: pandas.Series) -> str:
    return f"{np.mean((predicted - observed) ** 2):.4f}, {np.corrcoef(predicted, observed)[0, 1]:.2f}"


copula_rows, error_rows = [], []
for kind, uniforms_of in KINDS.items():
    samples = table.assign(value=0.2 * np.exp(0.8 * ndtri(uniforms_of(fields))))
    train, test = samples[samples.hole >= HELD_OUT], samples[samples.hole < HELD_OUT]
    roles = {"z_field": "z", "station_field": "hole", "progress": False}
    settings = {"method": "archimedean", "neighbours": NEIGHBOURS, "margin": "empirical", "anisotropy": "none"}
    models = [spvine.fit(points(train), "value", **each, **roles) for each in (settings, {})]
    copula_rows.append(copula_row(kind, models[0]))
    medians = [spvine.predict(model, points(test), progress=False).q50.to_numpy() for model in models]
    transform = NormalScores(train.value)
    kriged = run_r(
        f"kriged(value ~ 1, train, test, {NEIGHBOURS})", train=train.assign(value=transform.scores), test=test
    )
    error_rows.append([kind, *(errors_of(each, test.value) for each in (*medians, transform.quantiles(kriged)[:, 49]))])
print_table(["Deposit", "Gumbel", "Clayton", "Frank", "Tau at 10, 30 and 60 m", "Largest error of C"], copula_rows)
print_table(["MSE, correlation", "archimedean", "auto", "Kriging of normal scores"], error_rows)
