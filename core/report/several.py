"""Whether a model of several variables is any good, with a row for each."""

from __future__ import annotations

from ..support.text import estimate_text, in_unit, percent_text, series_text
from ..validation.validation import Validation
from .page import Numeral, Page
from .verdict import LEVEL, TOO_NARROW, caveats, gain_over, judge_intervals


def describe_several(validation: Validation) -> str:
    names = validation.model.source.variables
    unskilled = [name for index, name in enumerate(names) if _gain_over_mean(validation, index) < LEVEL]
    too_sure = [name for name, each in zip(names, validation.held_out) if judge_intervals(each) == TOO_NARROW]
    skilled = f"{len(names) - len(unskilled) or 'none'} of the {len(names)} variables" if unskilled else "each variable"
    text = f"On samples that it had not seen, the model predicts {skilled} better than its overall mean and spread do."
    if 0 < len(unskilled) < len(names):
        text += f" It gains nothing for {series_text(unskilled)}."
    if too_sure:
        return f"{text} Its 90% intervals are too narrow for {series_text(too_sure)}."
    return f"{text} Its 90% intervals are wide enough for all."


def add_several_verdicts(page: Page, validation: Validation) -> None:
    """The table, and the caveats that hold for every variable. The appendix has the others."""
    model, rows, alerts = validation.model, [], []
    for index, (name, held_out) in enumerate(zip(model.source.variables, validation.held_out)):
        own, judgement = held_out.metrics(), judge_intervals(held_out)
        error = in_unit(estimate_text(own["MAE"]), model.source.unit(index))
        gains = _gain_over_mean(validation, index), gain_over(own["CRPS"], validation.kriging[index].metrics()["CRPS"])
        figures = [error, *(f"{round(100 * each)}%".replace("-", "−") for each in gains)]
        figures.append(percent_text(own["COVERAGE_90"]))
        rows.append([name, len(model.samples.variable(index)), *map(Numeral, figures), judgement])
        alerts.append(gains[0] < LEVEL or judgement == TOO_NARROW)
    header = ["Variable", "Samples", "Average error", "Better than the overall mean", "Better than ordinary kriging"]
    page.table([*header, "Inside the 90% interval", "The intervals are"], rows, alerts)
    page.paragraph(
        "The error is that of the predicted median. The comparisons go by the continuous ranked probability score "
        "(CRPS), which judges the whole predicted distribution."
    )
    by_variable = {name: caveats(validation, index) for index, name in enumerate(model.source.variables)}
    first, *others = by_variable.values()
    shared = [caveat for caveat in first if all(caveat in each for each in others)]
    for caveat in shared:
        page.paragraph(caveat, "warning")
    for name, own_caveats in by_variable.items():
        for caveat in (each for each in own_caveats if each not in shared):
            page.appendix.paragraph(f"{name}: {caveat}", "warning")


def _gain_over_mean(validation: Validation, variable: int) -> float:
    return gain_over(validation.held_out[variable].metrics()["CRPS"], validation.overall(variable)["CRPS"])
