"""Numbers as logs and reports show them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal

ESTIMATE_DIGITS, EXACT_DIGITS = 3, 10


def number_text(value: float) -> str:
    """For a log: at least four significant digits, without an exponent for everyday sizes."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def estimate_text(value: float, spread: float = math.inf) -> str:
    """Three significant digits, or as many as show two of the `spread`, as water levels of 578.3 and 578.9 need."""
    if not math.isfinite(value):
        return "–"
    if value == 0:
        return "0"
    digits = ESTIMATE_DIGITS
    if 0 < spread < math.inf:
        for_spread = math.floor(math.log10(abs(value))) - math.floor(math.log10(spread)) + 2
        digits = min(max(digits, for_spread), EXACT_DIGITS + 2)
    size = _written_out(f"{abs(value):.{digits - 1}e}")
    return f"−{size}" if value < 0 else size


def exact_text(value: float) -> str:
    """A number that was typed or measured, with the digits that it has."""
    return _written_out(f"{value + 0.0:.{EXACT_DIGITS}g}") if math.isfinite(value) else "–"


def _written_out(digits: str) -> str:
    """With thousands separators, and without an exponent unless the zeros are too many to count."""
    number = Decimal(digits)
    return f"{number:,f}" if -12 <= number.adjusted() < 15 else digits


def percent_text(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def with_unit(name: str, unit: str) -> str:
    """Such as "zinc (mg/kg)", unless the name ends in the unit already."""
    has_unit = re.search(rf"[ _(\[]{re.escape(unit)}[)\]]?$", name)
    return name if has_unit or not unit else f"{name} ({unit})"


def in_unit(number: str, unit: str) -> str:
    """Such as "5 mg/kg" or "5%"."""
    return number + unit if unit == "%" else f"{number} {unit}".strip()


def quantity_text(value: float, unit: str) -> str:
    """A limit with all its digits, and any unit."""
    return in_unit(exact_text(value), unit)


def series_text(items: Iterable[str]) -> str:
    """Such as "lead, tin and zinc". Semicolons part items that have commas of their own."""
    *others, last = items
    separator = "; " if any(re.search(r",(?!\d{3})", each) for each in others) else ", "
    return f"{separator.join(others)} and {last}" if others else last
