"""Numbers as logs and reports show them."""

from __future__ import annotations

import math
import re


def number_text(value: float) -> str:
    """At least four significant digits, without an exponent for everyday sizes."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"


def with_unit(name: str, unit: str) -> str:
    """Such as "zinc (mg/kg)", unless the name ends in the unit already."""
    has_unit = re.search(rf"[ _(\[]{re.escape(unit)}[)\]]?$", name)
    return name if has_unit or not unit else f"{name} ({unit})"


def quantity_text(value: float, unit: str) -> str:
    """A limit with all its digits, and any unit."""
    return f"{value:.10g} {unit}".strip()
