import numpy as np

from spvine.core.dependence.fitter import GeometryFitter
from spvine.core.dependence.plausible import PlausibleCorrelations
from spvine.core.geometry.sites import Sites
from spvine.core.geometry.space import Space
from support.fields import gaussian, scatter


def test_drawn_correlations_scatter_as_fits_to_other_surveys_do():
    sites = Sites(scatter(150))
    space = Space.around(sites, False)
    generator = np.random.default_rng(0)

    def roughness(correlation):
        # How the variance at a short distance compares with that at a longer one.
        near, far = 1 - correlation.at(np.array([2.0, 10.0]))
        return np.log(near / far)

    fitted, spreads = [], []
    for seed in range(12):
        scores = gaussian(sites.xy, 15, 0.2, seed)
        correlation = GeometryFitter(space, sites, False, 1).fit(scores).correlation
        plausible = PlausibleCorrelations.around(correlation, space, sites, scores)
        fitted.append(roughness(correlation))
        spreads.append(np.std([roughness(plausible.draw(generator)) for _ in range(10)]))
    assert 0.6 < np.mean(spreads) / np.std(fitted, ddof=1) < 1.6
