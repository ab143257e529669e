import pytest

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
