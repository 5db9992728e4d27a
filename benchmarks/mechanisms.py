"""What each mechanism of the default earns: mechanisms.py FOLDER ...

Each folder is a suite of cases in the format of cases.py. A column `reported` is what the fit sees in place of the
value, such as "<0.5". Each case is fitted on defaults, and again without each mechanism that acts on it. The table
gives the suite that loses most by that.
"""

import argparse
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas
from common import print_table, scores_of
from held_out import covariates_of, is_case, spvine_model, spvine_predictions

from spvine.core.dependence.fitter import _Climb
from spvine.core.methods.auto.mixed_vine import Member
from spvine.core.methods.auto.mixture import _possible_members
from spvine.core.model.field import Field

# A case's first folds are taken, until they hold this many values.
ENOUGH_VALUES, MOST_FOLDS = 100, 2


class Mechanism(NamedTuple):
    """What to set in `spvine.core`, or among the fit's `settings`, to switch it off; and whether it `acts` on a fit."""

    replaced: dict[str, Any]
    acts: Callable[[Field], Any] = lambda field: True
    settings: tuple[tuple[str, Any], ...] = ()


def has_effects(field: Field) -> bool:
    return field.margin.effects is not None


def has_interactions(field: Field) -> bool:
    return has_effects(field) and field.margin.effects.terms.interactions is not None


def is_strip(field: Field) -> bool:
    width, length = np.sqrt(np.linalg.eigvalsh(np.cov(field.samples.sites.xy.T)))
    return length > 3 * width


def from_the_gaussian_vine(*arguments: Any) -> list[Member]:
    _, value_scale, gaussian, *copulas = _possible_members(*arguments)
    return [gaussian, value_scale, *copulas]


def without_value_scale(*arguments: Any) -> list[Member]:
    score_scale, _, *copulas = _possible_members(*arguments)
    return [score_scale, *copulas]


MECHANISMS = {
    "smoothing of the margin": Mechanism({"margins.empirical.SMOOTHING": 0.0}),
    "the warp": Mechanism(
        {"margins.joint_fit.MarginEstimator._curves": None},
        lambda field: field.margin.form.fairness < 1 or has_effects(field),
    ),
    "the open level": Mechanism(
        {f"{module}.level_freedom": lambda fairness: 0.0 for module in ("margins.ground", "methods.auto.turns")}
    ),
    "hot spots": Mechanism(
        {"methods.auto.turns.UNFAIR_PROMINENCE": 1e9, "methods.auto.turns.FAIR_PROMINENCE": 1e9},
        lambda field: field.margin.hot_spots,
    ),
    "a plane for `TREND=auto`": Mechanism(
        {}, lambda field: has_effects(field) and field.margin.form.drivers.degree, (("trend", "none"),)
    ),
    "the straight link": Mechanism(
        {"methods.auto.turns.FAR_FROM_FLOOR": np.inf}, lambda field: not field.margin.form.warped
    ),
    "smooth terms of covariates": Mechanism({"margins.terms.SMOOTH_VARIANCE": 1e-9}, has_effects),
    "interactions of covariates": Mechanism({"margins.terms.INTERACTION_VARIANCE": 1e-9}, has_interactions),
    "relevance of covariates": Mechanism({"margins.terms.EVEN_RELEVANCE": 1e6}, has_interactions),
    "spread that follows the effects": Mechanism({"margins.joint_fit.fit_widening": lambda *_: 0.0}, has_effects),
    "effects beyond their range": Mechanism({"margins.effects.MOST_CARRIED": 0.0}, has_effects),
    "anisotropy": Mechanism({}, settings=(("anisotropy", "none"),)),
    "a second start on a strip": Mechanism({"dependence.parameters.STRIP": np.inf}, is_strip),
    "the dip": Mechanism({"dependence.fitter.DIP_EVIDENCE": np.inf}, lambda field: field.space.dip),
    "more structures on a wide survey": Mechanism(
        {"dependence.parameters.WIDE_SPAN": np.inf},
        lambda field: len(field.vine.correlation.structures) > 2 and field.samples.sites.height is None,
    ),
    "informative neighbours": Mechanism(
        {"dependence.informative.MOST_IMBALANCE": np.inf, "dependence.informative.LEAST_SPREAD": -np.inf}
    ),
    "more than 16 neighbours": Mechanism({}, lambda field: field.neighbourhood.count > 16, (("neighbours", 16),)),
    "a tuning set that stands for the map": Mechanism(
        {
            "geometry.gaps.LEAST_SHARE": 2.0,
            "geometry.gaps.area_weights": lambda places: np.ones(len(places)),
            "methods.auto.mixture.SHARE_OF_RANKS": 0.0,
        }
    ),
    "local roughness": Mechanism({"methods.auto.mixture._possible_members": from_the_gaussian_vine}),
    "the values' own scale": Mechanism(
        {"methods.auto.mixture._possible_members": without_value_scale},
        lambda field: "value_scale_with_own_geometry" in field.vine.family_weights(),
    ),
    "the copula members": Mechanism(
        {"methods.auto.mixture.COPULA_MEMBERS": ()}, lambda field: any(not each.scale for each in field.vine.members)
    ),
    "calibration": Mechanism({"methods.auto.mixture.calibrated": lambda field, vine, tuning: vine}),
}


def remembering_climbs() -> Any:
    """A patch under which a geometry is fitted only once to the same scores, which halves the benchmark's time."""
    peaks, climb_to_peak = {}, _Climb.peak

    def peak(climb: _Climb, start: np.ndarray, dipping: bool, most_steps: int, progress: Any) -> Any:
        arrays = climb.parameters.centre, climb.vecchia._members, climb.data.scores, climb.data.free, start
        key = (*(array.tobytes() for array in arrays), climb.data.df, dipping, most_steps)
        if key not in peaks:
            peaks[key] = climb_to_peak(climb, start, dipping, most_steps, progress)
        return peaks[key]

    return patch.object(_Climb, "peak", peak)


def predictions_by_mechanism(train: pandas.DataFrame, test: pandas.DataFrame, names: list[str]) -> list[np.ndarray]:
    """The predictions on defaults, and then without each of the mechanisms."""
    covariates = covariates_of(train)
    train = train.assign(value=train.get("reported", train.value))
    default = spvine_model(train, covariates)
    predictions = [spvine_predictions(default, test, threads=1)]
    for mechanism in (MECHANISMS[name] for name in names):
        if not mechanism.acts(default.field):
            predictions.append(predictions[0])
            continue
        with ExitStack() as stack:
            for name, replacement in mechanism.replaced.items():
                stack.enter_context(patch(f"spvine.core.{name}", replacement))
            model = spvine_model(train, covariates, **dict(mechanism.settings))
            predictions.append(spvine_predictions(model, test, threads=1))
    return predictions


def score_case(file: Path, names: list[str]) -> np.ndarray:
    """The CRPS, the 90% coverage, and the bias over the mean absolute deviation (3, 1 + mechanisms)."""
    table = pandas.read_csv(file).dropna()
    observed, predicted = [], []
    for fold in np.unique(table.fold[table.fold > 0])[:MOST_FOLDS]:
        test = table[table.fold == fold]
        with remembering_climbs():
            predicted.append(predictions_by_mechanism(table[table.fold != fold], test, names))
        observed += list(test.value)
        if len(observed) >= ENOUGH_VALUES:
            break
    observed, predicted = np.array(observed), np.hstack(predicted)
    crps, _, _, coverage = np.transpose([scores_of(observed, each[:, 0], each[:, 1:]) for each in predicted])
    bias = (predicted[:, :, 0] - observed).mean(axis=1) / np.abs(observed - np.median(observed)).mean()
    return np.array([crps, coverage, bias])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--only", nargs="+", choices=MECHANISMS, default=list(MECHANISMS), metavar="MECHANISM")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()

    by_suite, changed = {}, np.zeros(len(options.only), int)
    with ProcessPoolExecutor(options.processes) as pool:
        for folder in options.folders:
            files = [file for file in sorted(folder.glob("*.csv")) if is_case(file)]
            if not files:
                parser.error(f"{folder} has no CSV file with the columns x, y, value and fold.")
            crps, coverage, bias = np.stack(list(pool.map(partial(score_case, names=options.only), files)), axis=1)
            changed += (crps[:, 1:] != crps[:, :1]).sum(axis=0)
            errors = np.mean([np.log(crps), np.abs(coverage - 0.9), np.abs(bias)], axis=1)
            by_suite[folder.name] = errors[:, 1:] - errors[:, :1]
            print(f"{folder.name}, {len(files)} cases:", (100 * by_suite[folder.name]).round(2), flush=True)

    suites, added = list(by_suite), np.array(list(by_suite.values()))
    added[:, 0] = np.expm1(added[:, 0])
    rows = []
    for name, count, (crps, coverage, bias) in zip(options.only, changed, added.T):
        most = [f"{each.max():+.1%} {suites[each.argmax()] if count else ''}" for each in (crps, coverage, bias)]
        rows.append([name, str(count), f"{crps.mean():+.1%}", *most])
    print_table(["Without", "Cases changed", "Mean CRPS", "Most CRPS", "Most coverage error", "Most bias"], rows)


if __name__ == "__main__":
    main()
