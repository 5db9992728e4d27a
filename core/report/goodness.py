"""The goodness-of-fit tests of one field."""

from __future__ import annotations

import math

from ..margins.goodness import anderson_darling
from ..margins.parametric import ParametricMargin
from ..margins.trend import TrendMargin
from ..methods.published.goodness import class_tests
from ..methods.published.rooted_vine import RootedVine
from ..model.field import Field
from ..model.settings import Settings
from ..support.text import estimate_text
from ..support.work import Progress
from .page import Numeral, Section


def p_text(p_value: float) -> Numeral:
    return Numeral("<0.001" if p_value < 0.001 else "–" if math.isnan(p_value) else f"{p_value:.2g}")


def add_margin_test(page: Section, field: Field) -> None:
    """That of a named distribution, for the values or for what a trend leaves. An empirical one needs none."""
    margin, values = field.margin, field.samples.values
    if isinstance(margin, TrendMargin):
        values = margin.trend.remove(values, margin.trend.at(field.samples.sites))
        margin = margin.residual
    if not isinstance(margin, ParametricMargin) or field.samples.any_censored:
        return
    statistic, p_value = anderson_darling(margin, values)
    page.paragraph(
        f"Anderson-Darling test of the {margin.family} margin: A² is {estimate_text(statistic)}, and the p-value "
        f"{p_text(p_value)}. It allows for the fitted parameters, but takes the samples as independent. They are not, "
        "so this p-value is optimistic about the evidence: it is too small, and rejects a true margin too often."
    )


def add_class_tests(page: Section, field: Field, settings: Settings, progress: Progress) -> None:
    """Those of a published vine's lag classes."""
    if not isinstance(field.vine, RootedVine):
        return
    page.paragraph(
        "Kolmogorov-Smirnov tests of the first tree's copula, by lag class. The bootstrap allows for pairs that share "
        "samples or neighbours. It leaves out dependence over longer distances, which makes a p-value optimistic "
        "about the evidence against the copula, and the fit to these same pairs, which makes it too large."
    )
    tests = class_tests(field, field.vine.first_tree[0], settings, progress)
    page.table(["Mean distance", "Pairs", "Largest difference", "p-value"], [(*row, p_text(p)) for *row, p in tests])
