import pytest

from ipfcore import InputError
from ipfcore.readers import Upload

TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 21.5
<END OF METADATA>

~ a comment
Origin \t1
    1 :      0.0;     2 :    10.0;
    3 :      1.5e0;
Origin 2
Origin 3
 1 : 10;
"""
NETWORK = "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n\t1\t2\t900\t;\n"


def nodes(*points):
    return "Node\tX\tY\t;\n" + "".join(f"{n}\t{x}\t{y}\t;\n" for n, (x, y) in enumerate(points, 1))


@pytest.mark.parametrize("text", [TRIPS, "\ufeff" + TRIPS.replace("\n", "\r\n"), "~ made by hand\n" + TRIPS])
def test_trips_and_nodes(read, flows, notes, text):
    dataset = read(text, nodes((-96.7, 43.6), (-96.8, 43.5), (-96.6, 43.4)))
    assert {key[1:]: n for key, n in flows(dataset).items()} == {
        ("1", "2"): 10,
        ("1", "3"): 1.5,
        ("3", "1"): 10,
    }
    assert dataset.places.latitude.tolist() == [43.6, 43.5, 43.4] and "TOTAL" not in notes(dataset)


def test_the_stated_total_is_checked(read, notes):
    assert "add up to 11.5, but its TOTAL OD FLOW is 21.5" in notes(read(TRIPS.partition("Origin 3")[0]))
    assert "TOTAL" not in notes(read(TRIPS.replace("21.5", "2e+001")))


@pytest.mark.parametrize(
    "points",
    [[(50000, 510000), (320000, 510000)], [(20, 30), (22, 31)], [(0.1, 1.9), (2.2, 0.3), (1.5, 1.5)]],
)
def test_a_drawings_grid_is_not_degrees(read, notes, points):
    dataset = read(TRIPS, nodes(*points))
    assert not dataset.places.located.any() and "X and Y are not in degrees" in notes(dataset)


def test_links_are_never_trips(read, zipped, notes):
    links = {"a_net.tntp": NETWORK, "a_flow.tntp": "From \tTo \tVolume \tCost \n1 \t2 \t4494.6 \t6.0 \n"}
    dataset = read(zipped({"a_trips.tntp": TRIPS, **links}))
    assert dataset.history.counts.sum() == 21.5 and "a_net.tntp" in notes(dataset)
    for name, text in links.items():
        with pytest.raises(InputError, match=f"{name}: this is a TNTP"):
            read(TRIPS, Upload(name, text.encode()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TRIPS.replace("10.0;", "ten;"), "line 7: '2 :    ten' is not"),
        (TRIPS.replace("10.0;", "-10;"), "line 7: '-10'.*negative"),
        (TRIPS.replace("Origin \t1", ""), "line 7: .*before any 'Origin'"),
        (nodes((1.5, 2.5), ("x", 3)), "line 3: .*not a node"),
    ],
    ids=range(4),
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
