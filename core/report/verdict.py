"""Whether a model is any good, in plain words."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..margins.declustering import declustering_weights
from ..support.limits import FEW_SAMPLES
from ..support.text import number_text
from ..validation.validation import Validation, margin_crps
from .page import Page

# Differences in CRPS below this share are called level.
LEVEL = 0.02
# Clustering matters when declustering moves the mean by this many standard deviations.
NOTABLE_SHIFT = 0.08


def _compared(score: float, other: float, name: str) -> str:
    gain = 1 - score / other if other > 0 else 0.0
    return (
        f"level with {name}"
        if abs(gain) < LEVEL
        else f"{abs(gain):.0%} {'better' if gain > 0 else 'worse'} than {name}"
    )


def add_verdict(page: Page, validation: Validation, variable: int) -> None:
    """Skill, calibration and warnings for one variable."""
    name, held_out = validation.model.source.variables[variable], validation.held_out[variable]
    own, kriging, observed = held_out.metrics(), validation.kriging[variable].metrics(), held_out["observed"]
    page.paragraph(
        f"On samples that it had not seen, the model of {name} is "
        f"{_compared(own['CRPS'], kriging['CRPS'], 'ordinary kriging')} and "
        f"{_compared(own['CRPS'], margin_crps(observed), 'using the overall mean and spread everywhere')}, judged by "
        f"CRPS. Its median is off by {number_text(own['MAE'])} on average.",
        "verdict",
    )
    # The PIT judges calibration fairly even where values pile up at zero.
    inside = float(np.mean(np.abs(held_out["pit"] - 0.5) <= 0.45))
    tolerance = max(2 * np.sqrt(0.09 / len(observed)), 0.03)
    judgement = (
        "honest" if abs(inside - 0.9) <= tolerance else "too narrow" if inside < 0.9 else "wider than they need be"
    )
    page.paragraph(
        f"Its 90% intervals hold {own['COVERAGE_90']:.0%} of those samples: they are {judgement}.",
        "warning" if judgement == "too narrow" else "verdict",
    )
    for warning in _warnings(validation, variable):
        page.paragraph(warning, "warning")
    rows = [
        [title, *(summary[key] for key in ("CRPS", "MAE", "RMSE", "BIAS")), 100 * summary["COVERAGE_90"]]
        for title, summary in (("This model", own), ("Ordinary kriging", kriging))
    ]
    overall = [
        "Overall distribution",
        margin_crps(observed),
        np.mean(np.abs(observed - np.median(observed))),
        observed.std(),
        np.nan,
        np.nan,
    ]
    page.table([name, "CRPS", "MAE", "RMSE", "Bias", "% inside the 90% interval"], [*rows, overall])


def _warnings(validation: Validation, variable: int) -> list[str]:
    model, warnings = validation.model, []
    samples = model.samples.variable(variable)
    if len(samples) < FEW_SAMPLES:
        warnings.append(f"With only {len(samples)} samples, both the model and these scores are uncertain.")
    if validation.lacks_dependence(variable):
        warnings.append(
            "There is no spatial dependence to speak of: neighbours say next to nothing, and the map is close to the "
            "overall distribution everywhere."
        )
    if samples.stations is not None and validation.folds.one_by_one:
        warnings.append(
            "Each sample was predicted with the rest of its own station or hole. For the skill at a new place, "
            "cross-validate by_station."
        )
    places, place_of = np.unique(model.fields[0].space.horizontal(samples.sites.xy), axis=0, return_inverse=True)
    if len(places) >= 10:
        declustered = float(np.average(samples.values, weights=declustering_weights(places)[place_of.ravel()]))
        gaps = cKDTree(places).query(places, 2)[0][:, 1]
        if (
            abs(declustered - samples.values.mean()) > NOTABLE_SHIFT * samples.values.std()
            and not model.settings.decluster
        ):
            warnings.append(
                f"The samples are clustered: their mean is {number_text(samples.values.mean())}, but "
                f"{number_text(declustered)} when crowded ones count less. If some values were sampled on purpose, "
                "fit with DECLUSTER."
            )
        elif np.quantile(gaps, 0.9) > 5 * np.median(gaps) and validation.folds.one_by_one:
            warnings.append(
                "The samples are clustered, so leaving one out flatters the map between the clusters. Cross-validate "
                "with spatial_blocks too."
            )
    return warnings
