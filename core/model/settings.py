"""The choices that users make. This module needs no scipy, so dialogs can be built without it."""

from __future__ import annotations

from dataclasses import dataclass

from ..support.advice import advice
from ..support.errors import require
from ..support.limits import MOST_NEIGHBOURS
from ..support.storage import stored

METHODS = ("auto", "gaussian", "classic", "archimedean")
MARGINS = (
    "auto",
    "empirical",
    "best_parametric",
    "normal",
    "lognormal",
    "gamma",
    "weibull",
    "exponential",
    "gev",
    "pot",
)
ANISOTROPIES = ("auto", "none", "manual")
TRENDS = ("auto", "none", "linear", "quadratic")
TREND_FORMS = ("auto", "additive", "multiplicative")
CRITERIA = ("aic", "bic", "likelihood")
TAU_CURVES = ("linear", "quadratic", "cubic", "none")
SCHEMES = ("leave_one_out", "kfold", "spatial_blocks", "by_station", "as_mapped")
DESIGN_CRITERIA = ("mean_interval", "max_interval", "misclassification")
TRANSFORMS = ("auto", "pca", "nlpca", "circular_nlpca", "sct", "mixture")
EVENT_MARGINS = ("best_parametric", "normal", "lognormal", "gamma", "weibull", "exponential", "gev")
APPROACHES = ("univariate", "regression", "conditional", "or", "kendall")
FAMILY_NAMES = (
    "gaussian",
    "student",
    "clayton",
    "gumbel",
    "frank",
    "joe",
    "cubic_quadratic",
    "asymmetric_cubic",
    "tawn",
    "bb1",
    "bb6",
    "bb7",
    "bb8",
)
MOST_CLASSES = 50
MOST_TIME_LAGS = 10


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuse a word that is not one of the choices."""
    require(value in choices, f"{name} must be one of {', '.join(choices)}, not '{value}'")


@stored("settings")
@dataclass(frozen=True)
class Settings:
    """The parameters of `spvine:fit`, in lower case. Zero or None leaves a choice to the fit."""

    method: str = "auto"
    margin: str = "auto"
    lower_bound: float | None = None
    upper_bound: float | None = None
    neighbours: int = 0
    sectors: int = 0
    anisotropy: str = "auto"
    azimuth: float = 0.0
    ratio: float = 1.0
    trend: str = "auto"
    decluster: bool = False
    spatial_trees: int = 0
    truncation: int = 0
    classes: int = 0
    cutoff: float = 0.0
    merge_classes: bool = False
    families: tuple[str, ...] = ()
    selection: str = "aic"
    tau_curve: str = "linear"
    time_lags: int = 2
    seed: int = 1
    dip: float = 0.0
    dip_azimuth: float = 0.0
    trend_form: str = "auto"
    class_edges: tuple[float, ...] = ()
    background: float | None = None

    def __post_init__(self) -> None:
        require_choice("METHOD", self.method, METHODS)
        require_choice("MARGIN", self.margin, MARGINS)
        require_choice("ANISOTROPY", self.anisotropy, ANISOTROPIES)
        require_choice("TREND", self.trend, TRENDS)
        require_choice("TREND_FORM", self.trend_form, TREND_FORMS)
        require_choice("SELECTION", self.selection, CRITERIA)
        require_choice("TAU_CURVE", self.tau_curve, TAU_CURVES)
        for family in self.families:
            require_choice("FAMILIES", family, FAMILY_NAMES)
        require(
            0 <= self.neighbours <= MOST_NEIGHBOURS,
            f"NEIGHBOURS must be between 1 and {MOST_NEIGHBOURS}, or 0 to choose",
        )
        require(self.sectors in (0, 4, 8), "SECTORS must be 0, 4 or 8")
        if self.lower_bound is not None and self.upper_bound is not None:
            require(self.lower_bound < self.upper_bound, "LOWER_BOUND must be below UPPER_BOUND")
        require(self.ratio > 0, "RATIO must be above 0")
        require(0 <= self.dip <= 90, "DIP must be between 0 and 90 degrees below the horizontal")
        require(not self.dip or self.anisotropy == "manual", "DIP is only used with ANISOTROPY=manual")
        require(0 <= self.classes <= MOST_CLASSES, f"CLASSES must be between 0 and {MOST_CLASSES}")
        require(0 <= self.time_lags <= MOST_TIME_LAGS, f"TIME_LAGS must be between 0 and {MOST_TIME_LAGS}")
        for name in ("spatial_trees", "truncation", "cutoff", "seed"):
            require(getattr(self, name) >= 0, f"{name.upper()} cannot be negative")
        require(
            self.background is None or not self.published,
            f"METHOD={self.method} takes its margin from the samples alone. "
            + advice("For a BACKGROUND, use METHOD=auto.", "Only the default method takes a background."),
        )
        if self.class_edges:
            self._check_class_edges()

    def _check_class_edges(self) -> None:
        edges = self.class_edges
        rising = edges[0] >= 0 and edges[-1] > 0 and all(low < high for low, high in zip(edges, edges[1:]))
        require(rising, "CLASS_EDGES must be distances that rise from 0, such as 0, 20, 30, 40")
        require(len(edges) <= MOST_CLASSES + 1, f"CLASS_EDGES can bound at most {MOST_CLASSES} classes")
        agrees = not self.classes and self.cutoff in (0, edges[-1])
        require(agrees, "CLASS_EDGES sets the classes and the cutoff, so leave CLASSES and CUTOFF at 0")

    @property
    def published(self) -> bool:
        """Whether the method is one of the published vines, which are rooted at the target."""
        return self.method in ("classic", "archimedean")
