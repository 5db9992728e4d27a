"""What a release promises, in the form that tests/samples keeps it."""

import inspect
from dataclasses import replace

from qgis.core import QgsApplication

import spvine
from spvine.core.model.statistics import Statistics, statistics_at


def algorithms():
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


def predictions(model):
    sites = model.samples.sites[:4]
    return statistics_at(model, Statistics(), replace(sites, xy=sites.xy + 0.37))
