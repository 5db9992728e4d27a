import os
import time
from threading import Barrier, get_ident

import numpy as np
import pytest

from spvine.core.model.distribution import MixedScores, NormalScores
from spvine.core.support.work import run_chunks, thread_pool


def test_the_work_in_flight_is_bounded_and_results_keep_their_order():
    drawn = []

    def chunks():
        for index in range(100):
            drawn.append(index)
            yield index

    with thread_pool(4) as executor:
        for done, result in enumerate(run_chunks(lambda index: index**2, chunks(), 100, executor, in_flight=5)):
            assert result == done**2
            assert len(drawn) <= done + 5
    assert len(drawn) == 100


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="only Linux says which cores a process may use")
def test_by_default_there_are_no_more_threads_than_cores_that_may_be_used():
    def thread_of(_):
        time.sleep(0.02)
        return get_ident()

    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        with thread_pool() as executor:
            assert len(set(executor.map(thread_of, range(8)))) == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_threads_tabulate_their_mixtures_at_the_same_time_and_only_once():
    meeting, calls = Barrier(2, timeout=20), []

    class Waiting(NormalScores):
        def cdf(self, scores):
            calls.append(meeting.wait())
            return super().cdf(scores)

    def median(mean):
        mixture = MixedScores([Waiting(np.array([mean]), np.ones(1))], [1.0])
        mixture.quadrature()
        return mixture.quantiles(np.zeros((1, 1))).item()

    with thread_pool(2) as executor:
        np.testing.assert_allclose(list(executor.map(median, [1.0, 2.0])), [1, 2], atol=1e-3)
    assert len(calls) == 2
