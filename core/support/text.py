"""Numbers as logs and reports show them."""

from __future__ import annotations

import math


def number_text(value: float) -> str:
    """At least four significant digits, without an exponent for everyday sizes."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.4g}"
