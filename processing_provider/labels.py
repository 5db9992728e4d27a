"""What dialogs show for the words that scripts give."""

from __future__ import annotations

from .compatibility import tr


def option_labels() -> dict[str, str]:
    """The label of every word that is an option of some choice."""
    return {
        "auto": tr("Automatic"),
        "none": tr("None"),
        "manual": tr("Manual, by azimuth and ratio"),
        "linear": tr("Linear"),
        "quadratic": tr("Quadratic"),
        "cubic": tr("Cubic"),
        "additive": tr("Added"),
        "multiplicative": tr("A factor above the lower bound"),
        # Qualifiers
        "detected": tr("Detected"),
        "not_detected": tr("Not detected"),
        # Dips
        "positive_down": tr("90: dips are positive downwards"),
        "negative_down": tr("-90: dips are negative downwards"),
        "from_vertical": tr("0: dips count from the vertical"),
        # Methods
        "gaussian": tr("Gaussian: kriging of normal scores"),
        "classic": tr("Classic spatial vine (published)"),
        "archimedean": tr("Archimedean combination (published)"),
        # Margins
        "empirical": tr("Empirical"),
        "best_parametric": tr("Best parametric distribution"),
        "normal": tr("Normal"),
        "lognormal": tr("Lognormal"),
        "gamma": tr("Gamma"),
        "weibull": tr("Weibull"),
        "exponential": tr("Exponential"),
        "gev": tr("Generalised extreme value (GEV)"),
        "pot": tr("Peaks over threshold (POT)"),
        # Family selection
        "aic": tr("Akaike's criterion (AIC)"),
        "bic": tr("Bayesian criterion (BIC)"),
        "likelihood": tr("Likelihood"),
        # Schemes
        "leave_one_out": tr("Leave one out"),
        "kfold": tr("Random folds (k-fold)"),
        "spatial_blocks": tr("Spatial blocks"),
        "by_station": tr("By station or drill hole"),
        "as_mapped": tr("As mapped: gaps like the map's"),
        # Design criteria
        "mean_interval": tr("Mean width of the 90% interval"),
        "max_interval": tr("Widest 90% interval"),
        "misclassification": tr("Misclassification at the threshold"),
        # Transforms
        "pca": tr("Principal components (PCA)"),
        "nlpca": tr("Non-linear PCA (NLPCA)"),
        "circular_nlpca": tr("Circular NLPCA"),
        "sct": tr("Stepwise conditional transform (SCT)"),
        "mixture": tr("Mixture copula"),
        # Return periods
        "univariate": tr("Each variable alone"),
        "regression": tr("Regression on the first variable"),
        "conditional": tr("Conditional on the first variable"),
        "or": tr("OR: any variable is exceeded"),
        "kendall": tr("Kendall: a jointly worse event"),
    }
