"""Waiting for conditions that Playwright cannot watch: on pixels, ports and files."""

import time


def wait_until(condition, seconds=60):
    """Ask `condition` until its answer is true, and return that answer."""
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, f"{condition.__name__} was still false after {seconds} seconds."
        time.sleep(0.1)
    return answer
