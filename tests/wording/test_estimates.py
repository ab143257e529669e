import pytest

import ipfcore
from ipfcore.wording.estimates import disagreement_sentence, repair_sentence, verdict_sentence

PAIRS = "origin,destination,count\nA,A,1\nA,B,1\nB,B,1\n"


@pytest.fixture
def with_totals(read_texts):
    return lambda rows: read_texts(pairs=PAIRS, totals="place,departures,arrivals\n" + rows)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("A,5,3\nB,3,5\n", "This period converges"),
        ("A,3,3\nB,5,5\n", "boundary case: the totals can be met, but only if 1 pair in the aggregate"),
        ("A,1,3\nB,7,5\n", "blocked: 2 trips cannot be placed"),  # B sends 7, and reaches only its own 5
    ],
)
def test_each_verdict_has_its_sentence(with_totals, rows, said):
    dataset = with_totals(rows)
    assert said in verdict_sentence(dataset, ipfcore.Study(dataset).diagnose(0, ipfcore.Settings()))


def test_a_repair_is_described_only_where_there_was_one(with_totals):
    blocked, free = with_totals("A,1,3\nB,7,5\n"), with_totals("A,5,3\nB,3,5\n")
    assert repair_sentence(blocked, ipfcore.infer(blocked, repair="shortfall")) == (
        "2 of 8 trips could not be placed on the aggregate's pairs, "
        "so the strategy “Largest shortfall” added 1 link."
    )
    assert repair_sentence(free, ipfcore.infer(free)) is None


@pytest.mark.parametrize(
    ("trust", "said"),
    [
        ("departures", "arrivals were scaled down by 20%."),
        ("arrivals", "departures were scaled up by 25%."),
        ("mean", "departures were scaled up by 12% and arrivals were scaled down by 10%."),
    ],
)
def test_totals_that_disagree_are_given_with_the_scaling_of_each_side(with_totals, trust, said):
    totals = ipfcore.infer(with_totals("A,5,4\nB,3,6\n"), trust=trust).totals
    assert disagreement_sentence(totals) == f"Departures (8) and arrivals (10) disagree, so {said}"
