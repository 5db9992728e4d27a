"""A fitted field in words."""

from __future__ import annotations

import numpy as np

from ..dependence.geometry import Geometry, plane_of_continuity
from ..margins.censoring import describe_censoring
from ..model.field import Field
from ..model.model import Model
from ..support.text import number_text
from .published.likelihood import vine_likelihood
from .published.rooted_vine import RootedVine


def describe_domains(model: Model) -> list[tuple[str, str]]:
    """Any domains, each with its number of samples."""
    domains = model.source.domains
    if domains is None:
        return []
    counts = np.bincount(np.asarray(model.samples.sites.domain), minlength=len(domains.names))
    listed = ", ".join(f"{name}: {count:,}" for name, count in zip(domains.names, counts))
    rule = "its polygon" if domains.shapes else "its nearest sample"
    return [("Domains", f"a place takes that of {rule}. Samples in {listed}")]


def describe_field(field: Field) -> list[tuple[str, str]]:
    """Labelled facts about a fitted field."""
    space, rule = field.space, field.neighbourhood
    neighbours = [str(rule.count)]
    if rule.informative:
        neighbours.append("the most informative")
    if rule.sectors:
        neighbours.append(f"{rule.sectors} sectors")
    if rule.per_station:
        neighbours.append(f"at most {rule.per_station} per hole or station")
    anisotropy = "none"
    if space.ratio < 1:
        anisotropy = f"longest range at azimuth {space.azimuth:.0f}°, ratio {space.ratio:.2f}"
    facts = [
        ("Margin", field.margin.describe()),
        ("Neighbours", ", ".join(neighbours)),
        ("Anisotropy", anisotropy),
    ]
    if field.samples.any_censored:
        facts.insert(1, ("Censored", describe_censoring(field.samples)))
    if space.height_scale is not None:
        facts.append(("Vertical anisotropy", _describe_layering(field)))
        facts.append(("Dip", _describe_dip(field)))
    facts += field.vine.describe()
    if isinstance(field.vine, RootedVine):
        facts.append(("Log-likelihood", vine_likelihood(field, field.vine).describe()))
    return facts


def _describe_layering(field: Field) -> str:
    scales = [(field.space.height_scale or 1.0) * each.layering for each in field.vine.correlation.structures]
    ends = dict.fromkeys(number_text(scale) for scale in (min(scales), max(scales)))
    return f"one unit of height counts as {' to '.join(ends)} of distance"


def _describe_dip(field: Field) -> str:
    dip, azimuth = plane_of_continuity(Geometry(field.space, field.vine.correlation))
    return f"{dip:.0f}° towards azimuth {azimuth:.0f}°" if dip >= 1 else "none"
