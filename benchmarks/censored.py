"""Non-detects on simulated fields of known truth, beside the same model given half of each limit or the true values."""

import numpy as np
from common import LEVELS, print_table, quantiles_of, scores_of, skewed_samples, timed

import spvine

FIELDS, SAMPLES, TESTS = 10, 300, 1000
# The limits as quantiles of the samples. Several are handed out in turn, as by different laboratories.
CASES = {"30%, one limit": [0.3], "70%, one limit": [0.7], "50%, three limits": [0.2, 0.5, 0.8]}


def measure(train, test) -> list[float]:
    """The CRPS and the coverage at the true test values, and the fit's seconds."""
    model, seconds = timed(lambda: spvine.fit(train, "value", progress=False))
    predicted = spvine.predict(model, test.drop(columns="value"), quantiles=LEVELS, progress=False)
    crps, _mae, _rmse, coverage = scores_of(test.value, predicted["mean"], quantiles_of(predicted))
    return [crps, coverage, seconds]


surveys = [skewed_samples(SAMPLES + TESTS, seed=seed) for seed in range(FIELDS)]
splits = [(survey[:SAMPLES], survey[SAMPLES:]) for survey in surveys]
true_crps, true_coverage, true_seconds = np.mean([measure(*split) for split in splits], axis=0)
rows = []
for name, levels in CASES.items():
    censored, halved = [], []
    for train, test in splits:
        limits = np.resize(np.quantile(train.value, levels), SAMPLES)
        hidden = train.value < limits
        reported = np.where(hidden, [f"<{limit}" for limit in limits], train.value.astype(str))
        censored.append(measure(train.assign(value=reported), test))
        halved.append(measure(train.assign(value=np.where(hidden, limits / 2, train.value)), test))
    crps, coverage, seconds = np.mean(censored, axis=0)
    halved_crps, halved_coverage, _ = np.mean(halved, axis=0)
    figures = [crps / halved_crps, crps / true_crps, coverage, halved_coverage]
    rows.append([name, *(f"{figure:.3f}" for figure in figures), f"{seconds / true_seconds:.1f}"])
header = ["CRPS to half the limit", "CRPS to true values", "90% coverage", "Half the limit's coverage"]
print_table(["Censored", *header, "Fit time to true values"], rows)
print(f"\nGiven the true values, the coverage is {true_coverage:.3f}.")
