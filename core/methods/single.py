"""The model of one variable."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..geometry.sites import Samples, Source
from ..model.field import Field
from ..model.model import Model
from ..model.prediction import Prediction
from ..model.settings import Settings
from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from ..support.work import SILENT, Progress
from .description import describe_domains, describe_field
from .fitting import fit_field, refit_margin


@stored("single_model")
@dataclass(frozen=True, eq=False)
class SingleModel(Model):
    """A variable that is its own field."""

    source: Source
    settings: Settings
    fields: tuple[Field, ...]

    def __post_init__(self) -> None:
        require(len(self.fields) == len(self.source.variables) == 1, "the model of one variable needs one field")
        covariates = self.field.samples.sites.covariates
        require(
            len(self.source.covariates) == (0 if covariates is None else covariates.shape[1]), "a covariate has no name"
        )
        domain, domains = self.field.samples.sites.domain, self.source.domains
        require((domain is None) == (domains is None), "the samples and their source differ in domains")
        if domain is not None and domains is not None:
            is_named = domain.dtype.kind == "i" and 0 <= domain.min() <= domain.max() < len(domains.names)
            require(is_named, "a domain has no name")

    @property
    def field(self) -> Field:
        return self.fields[0]

    @property
    def samples(self) -> Samples:
        return self.field.samples.as_table()

    def combine(self, latent: Sequence[Prediction]) -> list[Prediction]:
        return list(latent)

    def values(self, latent: Array) -> Array:
        return latent

    def predict_left_out(self, rows: Array) -> list[Prediction]:
        return [self.field.predict(self.in_domains(self.field.samples.sites[rows], rows), own=rows)]

    def given(self, rows: Array) -> SingleModel:
        return replace(self, fields=(replace(self.field, samples=self.field.samples[rows]),))

    def refit(self, rows: Array, dependence: bool, progress: Progress) -> SingleModel:
        training = self.field.samples[rows]
        if dependence and training.varies:
            field = self._fit(training, self.source, self.settings, progress)
        else:
            field = refit_margin(self.field, training, self.settings)
        return replace(self, fields=(replace(field, samples=self.field.samples),))

    @property
    def _fit(self) -> Callable[[Samples, Source, Settings, Progress], Field]:
        return fit_field

    def describe(self) -> list[tuple[str, str]]:
        return [("Method", self.settings.method), *describe_domains(self), *describe_field(self.field)]


def fit_single(samples: Samples, source: Source, settings: Settings, progress: Progress = SILENT) -> SingleModel:
    """Fit clean samples with values (n,)."""
    return SingleModel(source, settings, (fit_field(samples, source, settings, progress),))
