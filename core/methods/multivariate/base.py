"""What the models of several variables share: each field is known at a subset of the samples."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.sites import Samples, Sites, Source
from ...model.field import Field
from ...model.model import Model
from ...model.prediction import Prediction
from ...model.settings import TRANSFORMS, Settings
from ...support.arrays import Array
from ...support.errors import require
from ..description import describe_field
from ..fitting import refit_margin

Self = TypeVar("Self", bound="MultivariateModel")


def field_settings(settings: Settings) -> Settings:
    """The settings for a factor, to which the variables' bounds do not apply."""
    return replace(settings, lower_bound=None, upper_bound=None)


@dataclass(frozen=True, eq=False)
class MultivariateModel(Model):
    """`measured` has values (n, v), with NaN for a missing one. `maf` says whether the rotation was allowed."""

    source: Source
    settings: Settings
    fields: tuple[Field, ...]
    measured: Samples
    transform: str
    maf: bool

    def __post_init__(self) -> None:
        shaped = self.measured.values.shape == (len(self.measured), len(self.source.variables))
        require(shaped and self.fields and self.transform in TRANSFORMS, "the variables do not match their samples")

    @property
    def samples(self) -> Samples:
        return self.measured

    @abstractmethod
    def latent_values(self, values: Array) -> Array:
        """The fields' values (n, f) for the variables' (n, v); NaN where one is not determined."""

    def latent_samples(self, samples: Samples) -> Samples:
        """The samples with the fields' values (n, f)."""
        return replace(samples, values=self.latent_values(samples.values))

    @cached_property
    def _rows_in_fields(self) -> Array:
        """Each sample's row (f, n) in each field, or -1."""
        known = ~np.isnan(self.latent_values(self.measured.values)).T
        return np.where(known, known.cumsum(axis=1) - 1, -1)

    def complete_rows(self, most: int) -> Array:
        """The samples that have every variable, evenly thinned to at most this many."""
        rows = np.flatnonzero(~np.isnan(self.measured.values).any(axis=1))
        stride = len(rows) // most + 1
        return rows[::stride]

    def latent_left_out(self, rows: Array) -> list[Prediction]:
        """Each field's distributions at these samples, without any of their variables."""
        sites = self.measured.sites[rows]
        return [field.predict(sites, own_rows[rows]) for field, own_rows in zip(self.fields, self._rows_in_fields)]

    def predict_left_out(self, rows: Array) -> list[Prediction]:
        return self.combine(self.latent_left_out(rows))

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.fields[0].space.embed(self.measured.sites))

    def predict(self, sites: Sites, centres: Sites | None = None) -> list[Prediction]:
        distance, nearest = self._tree.query(self.fields[0].space.embed(sites))
        rows = np.where(distance <= self.fields[0].search.tolerance, nearest, -1)
        predictions = super().predict(sites, centres)
        return [each.on_samples(self.measured.column(index), rows) for index, each in enumerate(predictions)]

    def on(self: Self, samples: Samples) -> Self:
        """The same parameters, conditioned on these samples."""
        latent = self.latent_samples(samples)
        fields = tuple(replace(field, samples=latent.variable(index)) for index, field in enumerate(self.fields))
        return replace(self, measured=samples, fields=fields)

    def given(self, rows: Array) -> Model:
        return self.on(self.measured[rows])

    def with_margins_from(self: Self, training: Samples) -> Self:
        """The model on the training samples, with its fields' margins estimated from them."""
        model = self.on(training)
        return replace(model, fields=tuple(refit_margin(field, field.samples, self.settings) for field in model.fields))

    def field_facts(self, labels: list[str]) -> list[tuple[str, str]]:
        """Each field's facts, under its label."""
        facts = []
        for label, field in zip(labels, self.fields):
            facts.append((f"{label}: samples", f"{len(field.samples):,} of {len(self.measured):,}"))
            for name, fact in describe_field(field):
                facts.append((f"{label}: {name.lower()}", fact))
        return facts
