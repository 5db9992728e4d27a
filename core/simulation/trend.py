"""The rate at which an extent or a mass changes, and the probability that it declines.

The rate is the slope of a straight line through the logarithms. Three things could fake one, and each is allowed for:
the ground between the stations, by the spread of the realisations' own slopes; wet and dry seasons or a laboratory's
batches, by the scatter of the rounds about the line; and changes of the network, by its steady realisations.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import softmax

from ..geometry.sites import Samples, Source
from ..input.times import as_days
from ..support.arrays import Array
from .history import History
from .steady import is_revisited, series_of

# A trend is called one from the first probability on, and a probable one from the second.
SURE, PROBABLE = 0.95, 0.9
LEAST_REALISATIONS = 10
# How much of a round's departure from the line may linger to the next. All are equally likely beforehand.
LINGERING = np.linspace(0, 0.9, 10)
# An extent can dwindle to nothing, where its logarithm would fall off a cliff. So this share of its mean is added.
ADDED_SHARE = 0.25
RATE_DRAWS = 20_000
DAYS = {"year": 365.25, "month": 365.25 / 12, "day": 1.0, "hour": 1 / 24}


@dataclass(frozen=True, eq=False)
class Trend:
    """Equally likely `slopes` (k,) per unit of time, over so many `rounds` from `first` to `last`.

    They are those of the logarithms if it `is_relative`. The slope `of_network` has been taken out of them.
    """

    slopes: Array
    of_network: float
    is_relative: bool
    rounds: int
    first: float
    last: float

    @property
    def decline(self) -> float:
        """Its probability."""
        return float(np.mean(self.slopes < 0))

    @property
    def verdict(self) -> str:
        if self.rounds < 3:
            return "too few rounds"
        word, probability = ("shrinking", self.decline) if self.decline > 0.5 else ("growing", 1 - self.decline)
        return word if probability >= SURE else f"probably {word}" if probability >= PROBABLE else "no clear trend"

    def change(self, slopes: Array | float, duration: float) -> Array:
        """What these slopes come to over a duration: in percent, or else in the history's own unit."""
        # A line through next to nothing can be steep enough to overflow.
        rise = np.asarray(slopes) * duration
        return np.asarray(100 * np.expm1(np.minimum(rise, 100)) if self.is_relative else rise)

    def interval(self, duration: float) -> Array:
        """The median change over a duration, and the ends of its 90% interval."""
        return self.change(np.quantile(self.slopes, [0.5, 1 - SURE, SURE]), duration)


class TimeUnit(NamedTuple):
    """What a rate is per, and its `length` in the model's times."""

    name: str
    length: float

    @staticmethod
    def of(trend: Trend, source: Source) -> TimeUnit:
        if as_days(trend.first, source) is None:
            return TimeUnit(f"unit of {source.time_field or 'time'}", 1.0)
        fitting = (name for name, days in DAYS.items() if trend.last - trend.first >= 0.9 * days)
        name = next(fitting, "hour")
        return TimeUnit(name, DAYS[name])


def trend_of(history: History, samples: Samples) -> Trend | None:
    """That of a history, within the time that its variable's samples span. None if there is nothing to follow."""
    sampled = np.asarray(samples.sites.time)
    within = (sampled.min() <= history.times) & (history.times <= sampled.max())
    times, draws = history.times[within], history.draws[:, within]
    if len(times) < 2 or len(draws) < LEAST_REALISATIONS or np.allclose(draws, draws[0, 0], atol=0):
        return None
    is_relative = history.quantity != "mean" and draws.min() >= 0
    visits = np.bincount(series_of(samples), (times[0] <= sampled) & (sampled <= times[-1]))
    to_rounds = _rounds(times, int(visits.max()) if is_revisited(samples) else len(times))

    share = 1e-6 if history.threshold is None else ADDED_SHARE

    def by_round(totals: Array) -> Array:
        # Near the mean this has the slope of the plain logarithm.
        logarithms = (1 + share) * np.log(totals.clip(0) + share * np.abs(draws).mean())
        return np.asarray((logarithms if is_relative else totals) @ to_rounds)

    steady = np.zeros((2, to_rounds.shape[1])) if history.steady is None else by_round(history.steady[:, within])
    slopes, of_network = _slopes(times @ to_rounds, by_round(draws), steady)
    return Trend(slopes, of_network, is_relative, to_rounds.shape[1], float(times[0]), float(times[-1]))


def _rounds(times: Array, visits: int) -> Array:
    """The matrix (t, k) that averages rising times (t,) into rounds.

    A round may take days, and maps may be drawn between rounds. Neither adds evidence, so there are no more rounds
    than the most `visits` to any station.
    """
    number = np.arange(len(times))
    if len(times) > visits:
        number = np.round((times - times[0]) / np.ptp(times) * max(visits - 1, 1))
    belongs = number[:, None] == np.unique(number)
    return np.asarray(belongs / belongs.sum(axis=0))


def _slopes(times: Array, draws: Array, steady: Array) -> tuple[Array, float]:
    """Equally likely slopes (k,) of draws (r, t) less steady ones (s, t), and the slope of the steady ones."""
    centred = times - times.mean()
    # The least squares slope is the sum of the values times these.
    weights = centred / (centred @ centred)
    own, of_network = draws @ weights, steady @ weights
    generator = np.random.default_rng(0)
    between = np.sqrt(own.var(ddof=1) + of_network.var(ddof=1) / len(of_network))
    slopes = own.mean() - of_network.mean() + between * generator.standard_t(len(own) - 1, RATE_DRAWS)
    if len(times) > 2:
        net = draws.mean(axis=0) - steady.mean(axis=0)
        errors, log_likelihoods = np.array([_scatter(centred, net, weights, each) for each in LINGERING]).T
        drawn_errors = generator.choice(errors, RATE_DRAWS, p=softmax(log_likelihoods))
        slopes += drawn_errors * generator.standard_t(len(times) - 2, RATE_DRAWS)
    return slopes, float(of_network.mean())


def _scatter(times: Array, values: Array, weights: Array, lingering: float) -> tuple[float, float]:
    """The standard error of a weighted sum of values (t,) that lie about a line, and the restricted log likelihood.

    Their errors are autoregressive of the first order, with the correlation `lingering` over the mean step in time.
    """
    count = len(times)
    steps = times / np.ptp(times) * (count - 1)
    correlations = lingering ** np.abs(steps[:, None] - steps)
    factor = np.linalg.cholesky(correlations)
    # The last entry of R is the length of the whitened residuals, and those before it give |X' C^-1 X|.
    whitened = solve_triangular(factor, np.column_stack([np.ones(count), steps, values]), lower=True)
    *of_line, residual = np.abs(np.linalg.qr(whitened)[1].diagonal())
    sd = max(residual, 1e-150) / np.sqrt(count - 2)
    log_likelihood = -np.log(factor.diagonal()).sum() - np.log(of_line).sum() - (count - 2) * np.log(sd)
    return float(sd * np.sqrt(weights @ correlations @ weights)), float(log_likelihood)
