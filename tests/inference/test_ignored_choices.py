"""No keyword is accepted and then ignored in silence."""

import pytest

import ipfcore

DAY, HOUR = "2024-09-10", "2024-09-10T13"


@pytest.mark.parametrize(
    "chosen", [{"method": "scaled"}, {"methods": "scaled"}, {"method": "scaled", "methods": ["scaled"]}]
)
def test_evaluate_scores_only_the_method_named(trips, chosen):
    assert list(ipfcore.evaluate(trips, DAY, **chosen).mean()) == ["scaled"]


def test_evaluate_given_two_choices_of_method_says_which_it_scores(trips):
    with pytest.warns(UserWarning, match="The method has no effect: methods is given too"):
        assert list(ipfcore.evaluate(trips, DAY, ["ipf"], method="scaled").mean()) == ["ipf"]


@pytest.mark.parametrize(
    ("options", "choice"),
    [
        ({"seed": 3}, "random seed"),
        ({"dispersion": 2}, "dispersion"),
        ({"method": "scaled", "repair": "shortfall"}, "repair"),
        ({"method": "no-aggregate", "window": "day"}, "window"),
        ({"method": "no-aggregate", "suppress_below": 5}, "suppression threshold"),
    ],
)
def test_an_export_warns_of_a_choice_without_effect(trips, tmp_path, options, choice):
    with pytest.warns(UserWarning, match=f"The {choice} has no effect") as caught:
        ipfcore.export(trips, tmp_path / "flows.csv", [HOUR], **options)
    assert [each.filename for each in caught] == [__file__]


def test_a_window_cannot_cut_an_aggregate_without_dates(tmp_path):
    with pytest.warns(UserWarning, match="the aggregate has no dates"):
        ipfcore.export(ipfcore.example("toy"), tmp_path / "flows.csv", window="previous-day")


@pytest.mark.filterwarnings("error")
def test_choices_that_count_raise_no_warning(trips, tmp_path):
    out = tmp_path / "flows.csv"
    ipfcore.export(trips, out, [HOUR], whole_numbers=True, seed=3, window="day", repair="shortfall")
    ipfcore.export(trips, out, [HOUR], intervals=True, dispersion=2, suppress_below=2)
