"""What a release promises, in the form that tests/samples keeps it."""

import inspect
from dataclasses import replace

import spvine
from spvine.core.model.statistics import Statistics, statistics_at

# api.txt records a catch-all as one line, such as "fit settings keyword". These are the keywords that release 1.0
# took there, with their defaults. They are written out so that a change to the code cannot change them.
RELEASED_SETTINGS = {
    "method": "auto",
    "margin": "auto",
    "lower_bound": None,
    "upper_bound": None,
    "neighbours": 0,
    "sectors": 0,
    "anisotropy": "auto",
    "azimuth": 0.0,
    "ratio": 1.0,
    "trend": "auto",
    "decluster": False,
    "spatial_trees": 0,
    "truncation": 0,
    "classes": 0,
    "cutoff": 0.0,
    "merge_classes": False,
    "families": (),
    "selection": "aic",
    "tau_curve": "linear",
    "time_lags": 2,
    "seed": 1,
}
RELEASED_QUESTION = {
    "return_period": 10.0,
    "approach": "kendall",
    "interarrival": 1.0,
    "margin": "best_parametric",
    "ensemble": 0,
    "bootstrap": 100,
    "seed": 1,
}
CATCH_ALLS = {
    "fit settings keyword": RELEASED_SETTINGS,
    "fit_multivariate settings keyword": RELEASED_SETTINGS,
    "design_events question keyword": RELEASED_QUESTION,
}


def algorithms():
    # The model files and the API are also tested where there is no QGIS.
    from qgis.core import QgsApplication

    return QgsApplication.processingRegistry().providerById("spvine").algorithms()


def interface():
    """A line for every id, parameter, default, choice and output."""
    for algorithm in algorithms():
        for parameter in algorithm.parameterDefinitions():
            default = "" if parameter.defaultValue() is None else f" = {parameter.defaultValue()}"
            yield f"{algorithm.id()} {parameter.name()} {parameter.type()}{default}"
            yield from (
                f"{algorithm.id()} {parameter.name()} option {option}"
                for option in getattr(parameter, "options", list)()
            )
        yield from (f"{algorithm.id()} output {output.name()}" for output in algorithm.outputDefinitions())


def signatures():
    """A line for every argument of the API, with its position or its default."""
    for name in spvine.API:
        function = getattr(spvine, name)
        arguments = [] if name in ("Model", "InputError") else inspect.signature(function).parameters.values()
        yield name
        for position, each in enumerate(arguments):
            place = position if each.kind is each.POSITIONAL_OR_KEYWORD else "keyword"
            yield f"{name} {each.name} {place}" + (
                "" if each.default is each.empty or each.name == "grid" else f" = {each.default!r}"
            )


def with_catch_alls_expanded(lines):
    """The lines of api.txt, with a line for each keyword in place of a catch-all."""
    for line in lines:
        if line in CATCH_ALLS:
            function = line.split()[0]
            for keyword, default in CATCH_ALLS[line].items():
                yield f"{function} {keyword} keyword = {default!r}"
        else:
            yield line


def predictions(model):
    sites = model.samples.sites[:4]
    return statistics_at(model, Statistics(), replace(sites, xy=sites.xy + 0.37))
