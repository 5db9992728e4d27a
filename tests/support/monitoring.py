"""A plume of known truth in the square from 0 to 100, sampled once a year."""

from functools import cache

import numpy as np

from support.fields import fit, scatter, waves

YEARS = np.arange(2010, 2016)


def plume(xy, strength=1.0):
    return (0.5 + 500 * strength * np.exp(-(((xy - 40) / [20, 12]) ** 2).sum(axis=1))) * np.exp(0.3 * waves(xy, 15))


@cache
def monitored(yearly):
    """A model of 8 wells in a plume that is multiplied by `yearly`, and 12 that join them one after the other."""
    xy = np.vstack([25 + 0.3 * scatter(8, 1), scatter(12, 2)])
    first_years = np.append(np.zeros(8), np.linspace(1, 4, 12).round())
    year, well = np.nonzero(np.arange(len(YEARS))[:, None] >= first_years)
    values = plume(xy[well], yearly**year) * np.random.default_rng(0).lognormal(0, 0.2, len(well))
    columns = {"year": YEARS[year], "well": [f"MW{each + 1}" for each in well]}
    return fit(xy[well], values, {"time": "year", "station": "well"}, columns=columns, method="gaussian")
