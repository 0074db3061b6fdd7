"""Linear algebra stays on one thread for as long as any fit needs that."""

from threadpoolctl import threadpool_info, threadpool_limits

from onaga.models.blas import one_thread


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_limit_lasts_until_the_last_of_two_overlapping_fits_ends():
    first, second = one_thread(), one_thread()
    with threadpool_limits(limits=2, user_api="blas"):
        before = threads()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        during = threads()
        second.__exit__(None, None, None)
        assert (during, threads()) == ({1}, before)
