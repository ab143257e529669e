import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ipfcore.inference.cache import Cache


def test_the_least_recently_used_values_go_first():
    cache = Cache(3_500_000)
    for key in "abcad":
        cache.get(key, lambda: {"array": np.zeros(125_000)})
    assert [key in cache for key in "abcd"] == [True, False, True, True]
    assert cache.weight <= cache.budget


def test_an_array_that_values_share_counts_once_and_until_the_last_goes():
    cache, shared = Cache(1_500_000), np.zeros(125_000)
    for key in "abc":
        cache.get(key, lambda: [shared])
    assert all(key in cache for key in "abc") and cache.weight > shared.nbytes
    cache.get("d", shared.copy)
    assert [key in cache for key in "abcd"] == [False, False, False, True]


def test_many_threads_cause_one_computation():
    cache, calls = Cache(1000), []

    def compute():
        calls.append(time.sleep(0.05))
        return 7

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda _: cache.get("key", compute), range(8))) == [7] * 8
    assert len(calls) == 1


def test_a_failure_is_not_kept():
    cache = Cache(1000)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 1) == 1
