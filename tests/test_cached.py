import threading

from ipfcore.cached import cached_property


def test_one_objects_long_computation_does_not_hold_up_anothers():
    both_inside = threading.Barrier(2, timeout=10)

    class Slow:
        @cached_property
        def arrival(self):
            return both_inside.wait()

    first, second = Slow(), Slow()
    other = threading.Thread(target=lambda: first.arrival)
    other.start()
    assert second.arrival in (0, 1)
    other.join()
    assert {first.arrival, second.arrival} == {0, 1}  # a second computation would break the barrier
