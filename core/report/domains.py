"""What a map shows in each of its domains, such as a farm's fields."""

from __future__ import annotations

import numpy as np

from ..mapping.overview import Overview
from ..support.text import estimate_text
from .areas import AmountUnit
from .maps import layer_text
from .page import Numeral, Section


def add_domains(page: Section, overview: Overview) -> None:
    """Each domain's area and mean in the layer that is shown, and how much of it is expected to pass each standard."""
    area, source, grid = overview.mapping.area, overview.mapping.model.source, overview.grid
    has_data = ~np.isnan(overview.mean)
    if source.domains is None or not has_data.any():
        return
    centres = grid.centres(grid.whole)[has_data.ravel()]
    domain = area.sites_at(centres, overview.layer).domain
    # The images of a large map hold only some of its cells, which then stand for the rest.
    sizes = area.cell_areas(area.grid.cell_of(centres))
    sizes *= overview.mapped_areas[overview.shown] / sizes.sum()
    means = overview.mean[has_data]
    probabilities = [overview.probability(chance)[has_data] for chance in overview.chances]
    unit = AmountUnit.of(overview)
    rows = []
    for index, name in enumerate(source.domains.names):
        weights = sizes * (domain == index)
        whole = weights.sum()
        if whole:
            mean = Numeral(estimate_text(np.average(means, weights=weights), np.ptp(means)))
            passing = [unit.with_share(np.sum(weights * probability), whole) for probability in probabilities]
            rows.append([name, unit.number(whole, whole), mean, *passing])
    of_means = f"Mean ({source.unit(0)})" if source.unit(0) else "Mean"
    where = layer_text(overview.layer, source)
    header = [f"Domain, at {where}" if where else "Domain", f"Area ({unit.name})", of_means]
    header += [f"Expected {chance.standard.describe()} ({unit.name})" for chance in overview.chances]
    page.table(header, rows)
