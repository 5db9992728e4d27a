"""What effects depend on: covariates, domains, height and position, as numbers and classes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored


@stored("drivers")
@dataclass(frozen=True, eq=False)
class Drivers:
    """What the effects depend on.

    `class_counts` has each covariate's number of classes, or 0 for a number. With `height`, that is one more
    number. A trend of `degree` 1 or 2 adds two last ones: the position in `space` along the `axes` (d, 2).
    The first so many `domains` are the classes of one last covariate.
    """

    class_counts: tuple[int, ...]
    height: bool
    degree: int
    space: Space
    axes: Array
    domains: int = 0

    @staticmethod
    def of(sites: Sites, class_counts: tuple[int, ...], degree: int, space: Space) -> Drivers:
        """With the trend along the survey's own long and short axes."""
        _, directions = np.linalg.eigh(np.cov(space.horizontal(sites.xy).T))
        domains = 0 if sites.domain is None else int(sites.domain.max()) + 1
        return Drivers(class_counts, sites.height is not None, degree, space, directions[:, :-3:-1], domains)

    def names(self) -> list[str]:
        """What they are, in words."""
        trend = "a linear trend" if self.degree == 1 else "a quadratic trend"
        present = {"covariates": self.class_counts, "domains": self.domains, "height": self.height, trend: self.degree}
        return [name for name, is_present in present.items() if is_present]

    def numbers(self, sites: Sites) -> Array:
        """The numbers (m, q) at the sites."""
        columns: list[Array] = [np.empty((len(sites), 0))]
        if self.class_counts:
            require(sites.covariates is not None, "the model needs its covariates at every location")
            columns.append(np.asarray(sites.covariates)[:, np.array(self.class_counts) == 0])
        if self.height:
            columns.append(np.asarray(sites.height))
        if self.degree:
            columns.append(np.einsum("md,da->ma", self.space.horizontal(sites.xy), self.axes))
        return np.column_stack(columns)

    def classes(self, sites: Sites) -> list[Array]:
        """The class (m,) of each covariate that has classes, with -1 for one that the samples lack."""
        columns = np.flatnonzero(self.class_counts)
        classes = [np.asarray(sites.covariates)[:, column].astype(np.intp) for column in columns]
        if self.domains:
            classes.append(np.where(np.asarray(sites.domain) < self.domains, np.asarray(sites.domain), -1))
        return classes

    def indicators(self, classes: list[Array]) -> list[Array]:
        """For each of `classes`, a column (m, classes) per class that is 1 in that class."""
        counts = [count for count in (*self.class_counts, self.domains) if count]
        return [(codes[:, None] == np.arange(count)).astype(float) for codes, count in zip(classes, counts)]
