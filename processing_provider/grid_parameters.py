"""The parameters that describe the area to map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterExtent, QgsProcessingParameterRasterLayer

from . import parameters as p
from .compatibility import POLYGONS, tr


def grid_parameters() -> list[Any]:
    """The five that every gridded algorithm takes."""
    extent = QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True)
    template = QgsProcessingParameterRasterLayer("TEMPLATE", tr("Align with raster"), optional=True)
    return [
        p.number(
            "PIXEL_SIZE",
            tr("Pixel size"),
            tr("The cell size in the output CRS's units. If unset, it follows from the extent."),
        ),
        p.features(
            "MASK",
            tr("Mask: the study area"),
            tr("Polygons of the study area. Cells whose centre lies outside get no data."),
            POLYGONS,
        ),
        p.with_help(
            extent,
            tr("The area to cover. If unset: that of the raster to align with, else the mask, else the samples."),
        ),
        p.with_help(template, tr("A raster whose cells and CRS the output shares.")),
        p.crs("TARGET_CRS", tr("Output CRS"), tr("If unset: that of the raster to align with, else the samples.")),
    ]


def layer_parameters() -> list[Any]:
    """What a model with covariates, heights or times needs on a grid."""
    return [
        p.covariate_rasters(
            tr(
                "One raster per covariate of the model, matched by name or else in the fit's order. Their no-data "
                "cells get no data."
            )
        ),
        *level_and_time_parameters(),
    ]


def level_and_time_parameters() -> list[Any]:
    surface = QgsProcessingParameterRasterLayer("SURFACE", tr("Ground surface of a 3D model"), optional=True)
    return [
        p.text(
            "Z_LEVELS",
            tr("Z levels of a 3D model"),
            tr(
                "For a 3D model: heights separated by commas, or start:stop:step. If empty, the samples' median "
                "height; but with a density or a table of cells, levels that span the samples."
            ),
        ),
        p.with_help(surface, tr("For a 3D model: a raster of the ground's height. Nothing lies above it, or off it.")),
        p.text(
            "TIMES",
            tr("Times of a model with time"),
            tr("For a space-time model: times separated by commas, or first..last. If empty, every fitted time."),
        ),
    ]


def clip_parameter() -> Any:
    return p.flag(
        "CLIP",
        tr("Clip: leave extrapolated cells blank"),
        tr("No data wherever a cell is too far from the samples, or has a covariate beyond its sampled range."),
    )


def reach_output() -> Any:
    return p.raster_output(
        "REACH",
        tr("Reach: where the samples support the map"),
        tr(
            "0 where the samples support the map, 1 too far from them, 2 where a covariate is beyond its sampled range."
        ),
        optional=True,
    )


def outline_parameters() -> list[Any]:
    return [
        p.text(
            "OUTLINE_PROBABILITIES",
            tr("Probabilities of the outlines"),
            tr("Each gives an outline of where a threshold is passed with at least that probability."),
            "0.05,0.5,0.95",
        ),
        p.number(
            "MIN_AREA",
            tr("Smallest patch or hole of an outline"),
            tr("Smaller ones are left out. In the output CRS's units squared, or for degrees in square metres."),
        ),
    ]


def outlines_output(by_default: bool = False) -> Any:
    return p.features_output(
        "OUTLINES",
        tr("Outlines of where a threshold is passed"),
        tr(
            "Nested polygons of where each threshold is possibly, probably and almost certainly passed, with variable, "
            "threshold, probability, area, unit and side, and any z, time and group."
        ),
        POLYGONS,
        optional=True,
        by_default=by_default,
    )
