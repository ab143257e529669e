import pytest

from ipfcore.datasets.saved import to_bytes
from ipfcore.readers import Upload, load

HEADER = "route,direction,stop_sequence,stop,ons,offs\n"


@pytest.mark.parametrize(
    ("rows", "routes"),
    [
        ("9,N,10,A,0,6 9,N,1,C,5,0 9,N,2,B,3,2", {"9 N": "CBA"}),
        ("9,N,1,A,5,0 9,n,2,B,3,2 9,n,3,C,0,6", {"9 N": "ABC"}),
        ("9,N,1,A,5,0 9,N,2,B,3,2 9,N,3,C,1,3 9,N,4,A,0,4", {"9 N": "ABCA"}),
        ("9,N,1,A,5,0 9,N,2,B,0,5 9,S,1,A,0,4 9,S,2,B,4,0", {"9 N": "AB", "9 S": "BA"}),
    ],
    ids=["out of order", "mixed case", "a loop", "numbered one way for both directions"],
)
def test_the_stops_of_each_route(read, rows, routes):
    dataset = read(HEADER + rows.replace(" ", "\n"))
    assert {route.name: "".join(dataset.places.ids[route.stops]) for route in dataset.routes} == routes


@pytest.mark.parametrize(
    "rows",
    [
        "9,N,1,A,5,5 9,N,2,B,3,3 9,N,3,C,6,6",
        "9,N,1,A,5,0 9,N,1,B,3,2 9,N,2,C,0,6",
        "9,N,1,A,5,0 9,N,,B,3,2 9,N,3,C,0,6",
        "9,N.,1,A,5,0 9,N,2,B,3,2 9,N,3,C,0,6",
    ],
    ids=["both directions together", "a number twice", "a blank", "a route of one stop"],
)
def test_an_order_that_gives_no_direction_is_not_used(read, notes, rows):
    dataset = read(HEADER + rows.replace(" ", "\n"))
    assert dataset.routes == ()
    assert "'stop_sequence' was not used as a stop order" in notes(dataset)


def own_counts(dataset):
    return {
        route.name: (route.departures.toarray().tolist(), route.arrivals.toarray().tolist())
        for route in dataset.routes
    }


def test_directions_that_share_their_stops_keep_their_own_counts(read):
    rows = "8,9,N,1,A,5,0 8,9,N,2,B,1,2 8,9,N,3,C,0,4 9,9,S,1,A,0,7 9,9,S,2,B,3,2 9,9,S,3,C,6,0"
    dataset = read("hour," + HEADER + rows.replace(" ", "\n"))
    none = [0, 0, 0]
    expected = {"9 N": ([[5, 1, 0], none], [[0, 2, 4], none]), "9 S": ([none, [6, 3, 0]], [none, [0, 2, 7]])}
    assert own_counts(dataset) == own_counts(load(Upload("a.ipf", to_bytes(dataset)))) == expected


def test_a_loop_keeps_its_first_and_last_call_apart(read):
    dataset = read(HEADER + "9,N,1,A,5,0\n9,N,2,B,3,2\n9,N,3,C,1,3\n9,N,4,A,0,4\n")
    assert own_counts(dataset) == {"9 N": ([[5, 3, 1, 0]], [[0, 2, 3, 4]])}


def test_ons_and_offs_in_two_files_make_one_route(read):
    ons = "route,stop_sequence,stop,boardings\n9,1,A,5\n9,2,B,3\n"
    offs = "route,stop_sequence,stop,alightings\n9,2,B,2\n9,3,C,6\n"
    assert own_counts(read(ons, offs)) == {"9": ([[5, 3, 0]], [[0, 2, 6]])}
