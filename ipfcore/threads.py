"""Thread settings for the command line and the dashboard. The library itself changes none."""

from functools import cache

from threadpoolctl import threadpool_limits


@cache
def use_one_blas_thread() -> None:
    """The products here are small, so on a busy machine threads make each many times slower."""
    threadpool_limits(1, user_api="blas")
