import pytest


def fares(whole):
    rows = [("A", 1, 2), ("B", 3, 5), ("C", 4, 9)]
    return "station,hour,fare,entries,exits\n" + "".join(
        f"{place},7,{fare},{count},{2 * count}\n"
        for place, adults, children in rows
        for fare, count in (("Adult", adults), ("Child", children), (whole, adults + children))
    )


@pytest.mark.parametrize("whole", ["Total", "Any"])
@pytest.mark.parametrize("chosen", [None, "*", "whole"])
def test_a_class_that_adds_up_the_others_counts_once(read, totals, whole, chosen):
    dataset = read(fares(whole), where={"fare": chosen.replace("whole", whole)} if chosen else {})
    assert totals(dataset) == {"07": ([3, 8, 13], [6, 16, 26])}


def test_a_class_that_only_looks_like_a_sum_can_be_kept(read):
    assert read(fares("Senior"), sum_rows="keep").summary()["departures"] == 48


def test_a_period_that_adds_up_the_others_is_left_out(read, totals):
    dataset = read("Entries\nstop,AM Peak,Midday,PM Peak,Service\nA,1,2,4,7\nB,3,3,3,9\nC,9,1,7,17\n")
    assert list(totals(dataset)) == ["AM Peak", "Midday", "PM Peak"]
