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
