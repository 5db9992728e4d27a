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
from ..support.text import number_text
from ..validation.held_out import HeldOut
from ..validation.validation import Validation
from .page import Page

# Differences in CRPS below this share are called level.
LEVEL = 0.02
# Clustering matters when declustering moves the mean by this many standard deviations.
NOTABLE_SHIFT = 0.08


def _compared(crps: float, other_crps: float, other_name: str) -> str:
    gain = 1 - crps / other_crps if other_crps > 0 else 0.0
    if abs(gain) < LEVEL:
        return f"level with {other_name}"
    direction = "better" if gain > 0 else "worse"
    return f"{abs(gain):.0%} {direction} than {other_name}"


def judge_intervals(held_out: HeldOut) -> str:
    """A word on the 90% intervals. The PIT judges them fairly even where values pile up at zero."""
    inside = held_out.mean(np.abs(held_out["pit"] - 0.5) <= 0.45)
    # Two standard errors of a binomial share: sqrt(0.9 * 0.1 / n) each.
    tolerance = max(2 * np.sqrt(0.09 / effective_count(held_out.scored_weights)), 0.03)
    if abs(inside - 0.9) <= tolerance:
        return "honest"
    if inside < 0.9:
        return "too narrow"
    return "wider than they need be"


def _judge_limits(held_out: HeldOut, rivals: dict[str, HeldOut]) -> str:
    """The CRPS of skewed values is all about their peak, and a limit may lie a thousand times lower."""
    own = held_out.mean(held_out["brier"])
    comparisons = [_compared(own, rival.mean(rival["brier"]), name) for name, rival in rivals.items()]
    return (
        f"At telling where a limit is passed, a low one as much as a high one, it is {' and '.join(comparisons)}, "
        "judged by Brier's score."
    )


def add_verdict(page: Page, validation: Validation, variable: int, alone: Validation | None) -> None:
    """Skill, calibration and warnings for one variable. `alone` is leave-one-out, where the validation is not."""
    name = validation.model.source.variables[variable]
    held_out = validation.held_out[variable]
    own = held_out.metrics()
    rivals = {rival: predictions.metrics() for rival, predictions in validation.rivals(variable).items()}
    overall = validation.overall(variable)
    comparisons = [_compared(own["CRPS"], metrics["CRPS"], rival) for rival, metrics in rivals.items()]
    against_overall = _compared(own["CRPS"], overall["CRPS"], "using the overall mean and spread everywhere")
    where = "On samples that it had not seen"
    if validation.folds.scheme == "as_mapped" and not validation.folds.is_leave_one_out:
        where += ", as far from the others as the map's places are"
    skill = " and ".join(filter(None, [", ".join(comparisons), against_overall]))
    error = f"{number_text(own['MAE'])} {validation.model.source.unit(variable)}".strip()
    page.paragraph(
        f"{where}, the model of {name} is {skill}, judged by CRPS. Its median is off by {error} on average.",
        "verdict",
    )
    if rivals:
        page.paragraph(_judge_limits(held_out, validation.rivals(variable)), "verdict")
    judgement = judge_intervals(held_out)
    page.paragraph(
        f"Its 90% intervals hold {own['COVERAGE_90']:.0%} of those samples: they are {judgement}.",
        "warning" if judgement == "too narrow" else "verdict",
    )
    for warning in _warnings(validation, variable):
        page.paragraph(warning, "warning")
    compared = {"This model": own} | {rival.capitalize(): metrics for rival, metrics in rivals.items()}
    if alone is not None:
        compared["This model beside a sample (leave-one-out)"] = alone.held_out[variable].metrics()
    rows = [
        [title, metrics["CRPS"], metrics["MAE"], metrics["RMSE"], metrics["BIAS"], 100 * metrics["COVERAGE_90"]]
        for title, metrics in compared.items()
    ]
    rows.append(["Overall distribution", *overall.values(), np.nan, np.nan])
    page.table([name, "CRPS", "MAE", "RMSE", "Bias", "% inside the 90% interval"], rows)
    relative = held_out.relative_metrics()
    page.paragraph(
        f"The median has a correlation of {number_text(round(relative['CORRELATION'], 2))} with the values, and is off "
        f"by {number_text(round(100 * relative['MAPE'], 1))}% of each on average (MAPE)."
    )


def add_reach(page: Page, model: Model, of_map: ReachCounts | None) -> None:
    """Which share of the map is extrapolated or, without a map, of the area between the samples."""
    counts = of_map or Reach(model).counts_in_hull()
    text = counts.describe("the map" if of_map else "the area between the samples")
    if counts.supported < counts.total:
        text += " The values there are extrapolated, and this verdict cannot vouch for them."
    page.paragraph(text, "warning" if counts.is_notable else "verdict")


def _warnings(validation: Validation, variable: int) -> list[str]:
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
    if validation.lacks_dependence(variable):
        warnings.append(
            "There is no spatial dependence to speak of: the samples predict each other no better than their overall "
            "distribution does."
        )
    if samples.stations is not None and validation.folds.scheme == "leave_one_out":
        warnings.append(
            "Each sample was predicted with the rest of its own station or hole. For the skill at a new place, "
            "cross-validate as_mapped."
        )
    return warnings + _on_clusters(validation, samples)


def _on_clusters(validation: Validation, samples: Samples) -> list[str]:
    model = validation.model
    places = model.fields[0].space.horizontal(samples.sites.xy)
    values = substituted(samples.values, samples.sides)
    declustered = float(np.average(values, weights=area_weights(places)))
    warnings = []
    if abs(declustered - values.mean()) > NOTABLE_SHIFT * values.std():
        text = (
            f"The samples are clustered: their mean is {number_text(values.mean())}, but {number_text(declustered)} "
            "when crowded ones count less."
        )
        if isinstance(model.fields[0].margin, JointMargin):
            warnings.append(f"{text} The model allows for that.")
        elif not model.settings.decluster:
            warnings.append(f"{text} If some values were sampled on purpose, fit with DECLUSTER.")
    distinct = np.unique(places, axis=0)
    if len(distinct) >= 10 and validation.folds.scheme == "leave_one_out":
        gaps = cKDTree(distinct).query(distinct, 2)[0][:, 1]
        if np.quantile(gaps, 0.9) > 5 * np.median(gaps):
            warnings.append(
                "The samples are clustered, so leaving one out flatters the map between the clusters. Cross-validate "
                "as_mapped too."
            )
    return warnings
