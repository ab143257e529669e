import pytest

from ipfcore.cli.terminal import TimeLeft
from ipfcore.timing.learning import _LABEL as LEARNING


def test_the_time_left_goes_by_the_pace_after_learning():
    left = TimeLeft()
    assert left.seconds(0, 0, "Estimating travel times") is None
    assert left.seconds(3, 0.001, LEARNING) is None and left.seconds(8, 0.003, LEARNING) is None
    assert left.seconds(9, 0.1, "Estimating") is None
    assert left.seconds(12, 0.4, "Estimating") == pytest.approx(6)
