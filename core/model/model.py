"""The seam. Rasters, validation, simulation and design are written against `Model` and never ask for its method."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.sites import Samples, Sites, Source
from ..support.arrays import Array
from ..support.work import Progress
from .field import Field
from .prediction import Prediction
from .settings import Settings


class Model(ABC):
    """One or more variables, made from one or more random `fields`."""

    source: Source
    settings: Settings
    fields: tuple[Field, ...]

    @property
    @abstractmethod
    def samples(self) -> Samples:
        """The measurements, with values (n, variables)."""

    @abstractmethod
    def combine(self, latent: Sequence[Prediction]) -> list[Prediction]:
        """Each variable's distributions, from each field's."""

    @abstractmethod
    def values(self, latent: Array) -> Array:
        """The variables (v, ...) that joint values of the fields (f, ...) make."""

    def couple(self, noise: Array) -> Array:
        """Turn independent normal noise (f, ...) into the noise that drives joint draws of the fields."""
        return noise

    def draw_scores(self, count: int, generator: np.random.Generator) -> list[Array]:
        """Each field's scores (n, count) at its samples, with independent joint draws of the censored ones."""
        return [field.imputed.draw(count, generator, even=False) for field in self.fields]

    def in_domains(self, sites: Sites, own: Array | None = None) -> Sites:
        """The sites with any domains: those of the polygons, or else of the nearest samples but their `own` (m,)."""
        domains, field = self.source.domains, self.fields[0]
        if domains is None:
            return sites
        if domains.shapes:
            return replace(sites, domain=domains.at(sites.xy))
        return replace(sites, domain=field.samples.sites[field.nearest_samples(sites, own)].domain)

    def predict(self, sites: Sites, centres: Sites | None = None) -> list[Prediction]:
        """Each variable's distributions at the sites. `SampleSearch.surroundings` explains the `centres`.

        A held-out sample's domain is found like that of any other place, so its own is not looked at.
        """
        sites = self.in_domains(sites)
        return self.combine([field.predict(sites, centres=centres) for field in self.fields])

    def predict_cells(self, sites: Sites, centres: Sites | None = None) -> list[Prediction]:
        """The same at sites `in_domains` that stand for the ground around them, which a sample does not settle."""
        if self.fields[0].exact_cells:
            return self.predict(sites, centres)
        return self.combine([field.predict_beside(sites, centres) for field in self.fields])

    def variance_shares(self, sites: Sites) -> Array:
        """The share (v, f, m) of each variable's variance that comes from each field, by moving one at a time."""
        if len(self.fields) == 1:
            return np.ones((1, 1, len(sites)))
        quantiles = np.array([field.predict_beside(sites).quantiles([0.1, 0.5, 0.9]) for field in self.fields])
        low, middle, high = quantiles.swapaxes(0, 1)
        is_moved = np.eye(len(self.fields), dtype=bool)[:, :, None]
        lowered, raised = (self.values(np.where(is_moved, end[:, None], middle[:, None])) for end in (low, high))
        squares = (raised - lowered) ** 2
        return np.asarray(squares / np.maximum(squares.sum(axis=1, keepdims=True), 1e-300))

    @property
    def uses_colocated(self) -> bool:
        """Whether the model predicts one variable given the others measured at the same place."""
        return False

    def given_colocated(self, predictions: list[Prediction], measured: Array) -> list[Prediction]:
        """Each variable's distributions, given also the other variables' values (m, v) where those are not NaN."""
        return predictions

    @abstractmethod
    def predict_left_out(self, rows: Array) -> list[Prediction]:
        """The distributions at the sites of these samples, each predicted from all the others."""

    @abstractmethod
    def given(self, rows: Array) -> Model:
        """The same parameters, conditioned on these samples alone."""

    @abstractmethod
    def refit(self, rows: Array, dependence: bool, progress: Progress) -> Model:
        """Margins, and if asked the dependence, estimated from these samples alone; still conditioned on all."""

    @abstractmethod
    def describe(self) -> list[tuple[str, str]]:
        """Labelled facts for the log and the report."""
