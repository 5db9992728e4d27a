"""Covariates are read alike at the samples and at the targets."""

import numpy as np

from spvine.core.input.table import Table
from spvine.core.input.targets import target_sites
from spvine.core.methods.model_file import model_from_bytes, model_to_text
from spvine.core.support.work import SILENT
from support.fields import fit, gaussian, scatter

XY = scatter(30)


def test_targets_are_read_as_the_samples_were():
    columns = {"c": ["<1", "ND", -99, *range(2, 29)], "use": [1, 2, 1, -98, *[1, 2] * 13], "z": [*range(29), -99]}
    roles = {"covariates": ("c", "use"), "class_covariates": ("use",), "height": "z", "nodata": (-99.0, -98.0)}
    fitted = fit(XY, gaussian(XY), roles, columns=columns, method="gaussian")
    model = model_from_bytes(model_to_text(fitted).encode())
    sites = target_sites(Table(XY, None, columns, list(columns)), model, (), SILENT)
    assert np.flatnonzero(~sites.complete()).tolist() == [2, 3, 29]
    assert sites.covariates[:2, 0].tolist() == [0.5, 0.5]
