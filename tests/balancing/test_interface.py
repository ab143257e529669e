"""Wrong keywords and values are refused with the right ones listed."""

import pickle

import pytest

import ipfcore

SOLVABLE = [[1, 1], [1, 1]], [6, 4], [5, 5]
BLOCKED = [[5, 0], [2, 3]], [7, 3], [4, 6]


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (ipfcore.fit, "seed, row_totals, col_totals, tolerance, trust, missing, allowed"),
        (ipfcore.diagnose, "seed, row_totals, col_totals, tolerance, trust"),
        (ipfcore.repair, "seed, row_totals, col_totals, strategy, row_points, .*, progress"),
        (ipfcore.trace, "seed, row_totals, col_totals, half_steps, trust"),
        (ipfcore.round_table, "matrix, seed"),
        (ipfcore.save, "dataset, path"),
        (ipfcore.diagnose(*BLOCKED).smallest_sets, "mirror"),
        (ipfcore.diagnose(*BLOCKED).largest_sets, "most, mirror"),
        (ipfcore.diagnose(*BLOCKED).set_count, "mirror"),
        (ipfcore.trace(*SOLVABLE).matrix, "step"),
        (ipfcore.trace(*SOLVABLE).sums, "step"),
    ],
)
def test_a_wrong_keywords_error_lists_the_right_ones(function, keywords):
    with pytest.raises(TypeError, match=rf"{function.__name__}\(\) .* 'wrong'\. Use {keywords}\.$"):
        function(wrong=1)


@pytest.mark.parametrize("function", [ipfcore.fit, ipfcore.diagnose, ipfcore.repair, ipfcore.trace])
def test_a_wrong_side_is_refused_though_the_totals_agree(function):
    with pytest.raises(ipfcore.InputError, match="rows, columns, mean"):
        function(*SOLVABLE, trust="row")


@pytest.mark.filterwarnings("error")
def test_a_wrong_strategy_is_refused_though_nothing_is_blocked():
    with pytest.raises(ipfcore.InputError, match=r"Use nearest, shortfall, .*, fill-zeros"):
        ipfcore.repair(*SOLVABLE, "closest", row_points=[0, 1], col_points=[0, 1])


def test_a_blocked_error_keeps_its_diagnosis_between_processes():
    with pytest.raises(ipfcore.BlockedError) as caught:
        ipfcore.fit(*BLOCKED)
    assert pickle.loads(pickle.dumps(caught.value)).diagnosis.shortfall == 3
