"""The figures of a cross-validation, and how it was made."""

from __future__ import annotations

import numpy as np

from ..geometry.sites import MEASURED
from ..support.text import percent_text
from ..validation.held_out import HeldOut
from ..validation.validation import Validation
from .page import Numeral, Section
from .verdict import compared

HELD_OUT = {
    "leave_one_out": "one at a time",
    "kfold": "in random groups",
    "spatial_blocks": "in compact blocks",
    "by_station": "a whole station or hole at a time",
    "as_mapped": "as far from the others as the places of a map are",
}
# An error as a share of the value means little where a value is below this share of the median.
NEAR_ZERO = 0.1


def describe_test(validation: Validation) -> str:
    folds = validation.folds
    text = f"The model was checked by cross-validation, with the samples held out {HELD_OUT[folds.scheme]}."
    if folds.colocated:
        text += " Their other variables were known."
    if not folds.refit:
        text += " The dependence was estimated once, from all of them, so the scores are a little optimistic."
    return text


def add_folds(page: Section, validation: Validation) -> None:
    folds = validation.folds
    page.paragraph(folds.describe().replace(f"Scheme {folds.scheme}", f"Samples held out {HELD_OUT[folds.scheme]}"))


def add_scores(page: Section, validation: Validation, alone: Validation | None) -> None:
    """A table for each variable, beside kriging's scores, and beside leave-one-out if the validation is not that."""
    for variable, held_out in enumerate(validation.held_out):
        rivals = validation.rivals(variable)
        scored = {"This model": held_out} | {name.capitalize(): each for name, each in rivals.items()}
        if alone is not None and alone is not validation:
            scored["This model beside a sample (leave-one-out)"] = alone.held_out[variable]
        rows = [[name, *_figures(each)] for name, each in scored.items()]
        rows.append(["Overall distribution", *validation.overall(variable).values(), np.nan, np.nan])
        title = validation.model.source.title(variable)
        page.table([title, "CRPS", "MAE", "RMSE", "Bias", "Inside the 90% interval"], rows)
        page.paragraph(f"{_describe_limits(held_out, rivals)} {_describe_relative(held_out)}".strip())
    page.paragraph(
        "The continuous ranked probability score (CRPS) judges the whole predicted distribution, the mean absolute "
        "error (MAE) its median, and the root mean square error (RMSE) and the bias its mean. All are in the units of "
        "the values, and nearer 0 is better."
    )


def _figures(held_out: HeldOut) -> list[float | str]:
    metrics = held_out.metrics()
    return [*(metrics[name] for name in ("CRPS", "MAE", "RMSE", "BIAS")), Numeral(percent_text(metrics["COVERAGE_90"]))]


def _describe_limits(held_out: HeldOut, rivals: dict[str, HeldOut]) -> str:
    """The CRPS of skewed values is all about their peak, and a limit may lie a thousand times lower."""
    if not rivals:
        return ""
    own = held_out.mean(held_out["brier"])
    comparisons = [compared(own, rival.mean(rival["brier"]), name) for name, rival in rivals.items()]
    return (
        "At telling where a limit is passed, a low one as much as a high one, the model is "
        f"{' and '.join(comparisons)}, judged by Brier's score."
    )


def _describe_relative(held_out: HeldOut) -> str:
    relative = held_out.relative_metrics()
    if np.isnan(relative["CORRELATION"]):
        return ""
    text = f"The median has a correlation of {relative['CORRELATION']:.2f} with the values"
    observed, is_measured = held_out["observed"], held_out.sides[held_out.scored] == MEASURED
    if not is_measured.all() or not observed.min() > NEAR_ZERO * abs(np.median(observed)):
        return f"{text}."
    return f"{text}, and is off by {percent_text(relative['MAPE'])} of each on average (MAPE)."
