import pytest

from ipfcore import InputError


@pytest.mark.parametrize(
    "spelling",
    [
        ("{} in", "{} out"),
        ("Entries {}", "Exits {}"),
        ("{} (boardings)", "{} (alightings)"),
        ("{} passengers boarding", "{} passengers alighting"),
        ("Number of entries: {}", "Number of exits: {}"),
        ("{}乗車人数", "{}降車人数"),
    ],
)
def test_a_name_keeps_its_own_words_and_no_others(read, totals, spelling):
    places = ["Airport Arrivals", "Exit 5", "Stoke on Trent"]
    headers = ",".join(side.format(place) for place in places for side in spelling)
    dataset = read(f"hour,{headers}\n7,1,2,3,4,5,9\n")
    assert dataset.places.ids.tolist() == places
    assert totals(dataset) == {"07": ([1, 3, 5], [2, 4, 9])}


@pytest.mark.parametrize("header", ["year", "line", "Average", "Temperature", "Total", "share %"])
def test_a_column_that_is_no_place(read, totals, header):
    dataset = read(f"hour,direction,{header},Alder,Birch\n7,in,30,1,2\n7,out,30,3,4\n")
    assert totals(dataset) == {"07": ([1, 2], [3, 4])}


def test_kinds_of_day_are_not_places(read):
    with pytest.raises(InputError, match="not recognised"):
        read("Entries\nhour,Weekday,Saturday,Sunday\n7,1,2,4\n8,4,5,6\n")


def test_a_matrix_for_each_hour(read, flows):
    dataset = read("hour,from,A,B\n7,A,0,1\n7,B,2,0\n8,A,0,3\n")
    assert flows(dataset) == {("07", "A", "B"): 1, ("07", "B", "A"): 2, ("08", "A", "B"): 3}
