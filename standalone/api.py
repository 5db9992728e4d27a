"""The functions that `import spvine` offers. Arguments are the Processing parameters, in lower case."""

from ..core.model.model import Model
from ..core.support.errors import InputError
from .design import drop_stations, propose
from .drilling import composite
from .events import design_events
from .fitting import fit, fit_multivariate, load_model, save_model
from .map_many import map_many
from .mapping import interpolate, predict
from .quick_map import QuickMap, quick_map
from .rasters import GridOptions
from .simulation import simulate
from .validation import CrossValidation, cross_validate, validate_fit

__all__ = [
    "CrossValidation",
    "GridOptions",
    "InputError",
    "Model",
    "QuickMap",
    "composite",
    "cross_validate",
    "design_events",
    "drop_stations",
    "fit",
    "fit_multivariate",
    "interpolate",
    "load_model",
    "map_many",
    "predict",
    "propose",
    "quick_map",
    "save_model",
    "simulate",
    "validate_fit",
]
