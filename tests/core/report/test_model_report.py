"""The words of a model's report. Its pictures are left out, which makes it quick."""

import numpy as np
import pytest

from spvine.core.methods.multivariate.selection import fit_multivariate
from spvine.core.model.settings import Settings
from spvine.core.report.model_report import ModelRun, model_report
from spvine.core.report.page import Section
from spvine.core.support.work import SILENT
from spvine.core.validation.folds import make_folds
from spvine.core.validation.validation import validate
from support.fields import clean, fit, gaussian, scatter

XY = scatter(30)


@pytest.fixture(autouse=True)
def captions_for_pictures(monkeypatch):
    monkeypatch.setattr(Section, "picture", lambda page, caption, *_, **__: page.paragraph(caption, "picture"))


def report_of(model):
    folds = make_folds(model, "kfold", 4, False, 1)
    return model_report(ModelRun(validate(model, folds, SILENT), None, []), "", SILENT)


@pytest.mark.parametrize(("level", "has_mape"), [(10, True), (0, False)])
def test_there_is_no_mape_where_values_are_near_zero(level, has_mape):
    assert ("MAPE" in report_of(fit(XY, level + gaussian(XY), method="gaussian"))) == has_mape


def test_several_variables_have_a_row_each_and_share_two_pictures():
    columns = {name: gaussian(XY, 60, seed=seed) for seed, name in enumerate(("lead", "tin"))}
    cleaned = clean(XY, columns | {"noise": np.random.default_rng(1).standard_normal(len(XY))})
    settings = Settings(method="gaussian", anisotropy="none", trend="none")
    model = fit_multivariate(cleaned.samples, cleaned.source, settings, "pca", False, False, SILENT)
    main = report_of(model).partition("<details")[0]
    assert "predicts 2 of the 3 variables better" in main
    assert "It gains nothing for noise." in main
    assert [main.count(tag) for tag in ("<table", "<tr", 'class="picture"')] == [1, 4, 2]
