"""Whether a model is any good, in plain words."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.crowding import area_weights, effective_count
from ..geometry.sites import Samples
from ..input.results import substituted
from ..margins.censoring import describe_censoring
from ..margins.joint import JointMargin
from ..model.model import Model
from ..model.reach import Reach, ReachCounts
from ..support.limits import FEW_SAMPLES
from ..support.text import estimate_text, in_unit, percent_text, series_text
from ..validation.held_out import HeldOut
from ..validation.validation import Validation
from .page import Section

# Differences in CRPS below this share are called level.
LEVEL = 0.02
# Clustering matters when declustering moves the mean by this many standard deviations.
NOTABLE_SHIFT = 0.08
TOO_NARROW = "too narrow"


def gain_over(score: float, other_score: float) -> float:
    return 1 - score / other_score if other_score > 0 else 0.0


def compared(score: float, other_score: float, other_name: str) -> str:
    gain = gain_over(score, other_score)
    if abs(gain) < LEVEL:
        return f"level with {other_name}"
    direction = "better" if gain > 0 else "worse"
    return f"{abs(gain):,.0%} {direction} than {other_name}"


def judge_intervals(held_out: HeldOut) -> str:
    """A word on the 90% intervals. The PIT judges them fairly even where values pile up at zero."""
    inside = held_out.mean(np.abs(held_out["pit"] - 0.5) <= 0.45)
    # Two standard errors of a binomial share: sqrt(0.9 * 0.1 / n) each.
    tolerance = max(2 * np.sqrt(0.09 / effective_count(held_out.scored_weights)), 0.03)
    if abs(inside - 0.9) <= tolerance:
        return "honest"
    if inside < 0.9:
        return TOO_NARROW
    return "wider than they need be"


def describe_accuracy(validation: Validation, variable: int) -> str:
    source, held_out = validation.model.source, validation.held_out[variable]
    own = held_out.metrics()
    where = "On samples that it had not seen"
    if validation.folds.scheme == "as_mapped" and not validation.folds.is_leave_one_out:
        where += ", as far from the others as the map's places are"
    error = in_unit(estimate_text(own["MAE"]), source.unit(variable))
    return (
        f"{where}, the model's median of {source.variables[variable]} is off by {error} on average. Its 90% intervals "
        f"hold {percent_text(own['COVERAGE_90'])} of those samples: they are {judge_intervals(held_out)}."
    )


def add_accuracy(page: Section, validation: Validation, variable: int) -> None:
    is_too_sure = judge_intervals(validation.held_out[variable]) == TOO_NARROW
    page.paragraph(describe_accuracy(validation, variable), "warning" if is_too_sure else "verdict")


def describe_skill(validation: Validation, variable: int) -> str:
    others = {name: each.metrics()["CRPS"] for name, each in validation.rivals(variable).items()}
    others["using the overall mean and spread everywhere"] = validation.overall(variable)["CRPS"]
    own = validation.held_out[variable].metrics()["CRPS"]
    skill = series_text(compared(own, crps, name) for name, crps in others.items())
    return f"Judged by its whole predicted distribution (CRPS), the model is {skill}."


def add_caveats(page: Section, validation: Validation, variable: int) -> None:
    for caveat in caveats(validation, variable):
        page.paragraph(caveat, "warning")


def add_reach(page: Section, model: Model, of_map: ReachCounts | None) -> None:
    """Which share of the map is extrapolated or, without a map, of the area between the samples."""
    counts = of_map or Reach(model).counts_in_hull()
    text = counts.describe("the map" if of_map else "the area between the samples")
    if counts.supported < counts.total:
        text += " The values there are extrapolated, and this verdict cannot vouch for them."
    page.paragraph(text, "warning" if counts.is_notable else "plain")


def caveats(validation: Validation, variable: int) -> list[str]:
    """What the scores of a variable cannot tell."""
    model = validation.model
    warnings = []
    samples = model.samples.variable(variable)
    if len(samples) < FEW_SAMPLES:
        warnings.append(f"With only {len(samples)} samples, both the model and these scores are uncertain.")
    if samples.any_censored:
        warnings.append(
            f"Censored: {describe_censoring(samples)}. A prediction on the censored side of a limit counts as right, "
            "so these figures say nothing about that assumption. The kriging takes half of each detection limit."
        )
    if samples.stations is not None and validation.folds.scheme == "leave_one_out":
        warnings.append(
            "Each sample was predicted with the rest of its own station or hole. At a new place, the errors "
            "may be larger."
        )
    return warnings + _on_clusters(validation, samples)


def _on_clusters(validation: Validation, samples: Samples) -> list[str]:
    model = validation.model
    places = model.fields[0].space.horizontal(samples.sites.xy)
    values = substituted(samples.values, samples.sides)
    declustered = float(np.average(values, weights=area_weights(places)))
    warnings = []
    if abs(declustered - values.mean()) > NOTABLE_SHIFT * values.std():
        plain, weighted = (estimate_text(mean, values.std()) for mean in (values.mean(), declustered))
        text = f"The samples are clustered: their mean is {plain}, but {weighted} when crowded ones count less."
        if isinstance(model.fields[0].margin, JointMargin):
            warnings.append(f"{text} The model allows for that.")
        elif not model.settings.decluster:
            warnings.append(f"{text} The model was fitted without declustering, so it may be biased.")
    distinct = np.unique(places, axis=0)
    if len(distinct) >= 10 and validation.folds.scheme == "leave_one_out":
        gaps = cKDTree(distinct).query(distinct, 2)[0][:, 1]
        if np.quantile(gaps, 0.9) > 5 * np.median(gaps):
            warnings.append("The samples are clustered, so leaving one out flatters the map between the clusters.")
    return warnings
