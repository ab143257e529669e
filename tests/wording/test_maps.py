"""A map's sentences must stay true whatever is hidden or filtered."""

from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore.analysis.map_flows import select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.wording.maps import drawn_sentence, flows_headline
from tests.samples import thin_patterns

HEADER = "hour,origin,destination,count\n"
MONDAY = "2024-05-06 08:00,A,A,9\n2024-05-06 08:00,A,B,2\n2024-05-06 08:00,B,A,1\n"


def headline(dataset, **selection):
    hour = dataset.busiest_hour
    return flows_headline(dataset, select_flows(Study(dataset), hour, Settings(), FlowSelection(**selection)))


@pytest.mark.parametrize("view", ["estimate", "truth", "aggregate"])
@pytest.mark.parametrize(
    "selection", [{}, {"round_trips": False}, {"round_trips": False, "place": 0}, {"most": 1}]
)
def test_the_largest_flow_is_between_two_places_when_a_round_trip_is_larger(read_texts, view, selection):
    said = headline(read_texts(flows=HEADER + MONDAY), view=view, **selection)
    assert said.startswith("12 trips") and said.endswith("flow between two places is A → B, with 2.")


def test_a_hidden_round_trip_counts_only_where_it_is_framed(read_texts):
    said = headline(read_texts(flows=HEADER + MONDAY), round_trips=False, place=1)
    assert said.startswith("3 trips at B") and said.endswith("estimated flow is A → B, with 2.")


def test_hidden_round_trips_are_not_called_no_flow(read_texts):
    dataset = read_texts(flows=HEADER + "2024-05-06 08:00,A,A,9\n")
    assert headline(dataset, round_trips=False).startswith("There is no flow between two places to show")
    assert headline(dataset).endswith("flow is A → A, with 9.")


def test_the_largest_miss_allows_for_round_trips(read_texts):
    """The estimate is 3 everywhere, so A → A is missed by 6 and every other pair by 3."""
    rows = "".join(f"2024-05-06 08:00,{place},{place},9\n" for place in "ABC")
    dataset = read_texts(flows=HEADER + rows)
    hour, settings = dataset.busiest_hour, Settings(method="no-aggregate")
    map_flows = select_flows(Study(dataset), hour, settings, FlowSelection(view="difference"))
    said = flows_headline(dataset, map_flows)
    assert "largest miss between two places" in said and said.endswith("3 too many.")


def test_a_category_filter_is_named(read_texts):
    dataset = read_texts(flows=HEADER + MONDAY)
    places = replace(dataset.origins, categories=np.array(["Home", "Cafe"], dtype=object))
    said = headline(replace(dataset, origins=places, destinations=places), categories=("Cafe",))
    assert said.startswith("2 trips in the category Cafe from 08:00")


def test_a_poi_aggregate_is_counted_in_visitors():
    dataset = ipfcore.load(ipfcore.Upload("patterns.csv", thin_patterns(20)))
    assert " visitors in the aggregate" in headline(dataset, view="aggregate")
    assert " visits from " in headline(dataset)


def test_a_flow_on_an_added_link_never_leads(read_texts):
    pairs = "origin,destination,count\nA,A,5\nB,B,5\n"
    totals = "place,departures,arrivals\nA,9,1\nB,1,9\n"
    said = headline(read_texts(pairs=pairs, totals=totals))
    assert said.endswith("Every flow between two places is on a link that the repair added.")
    said = headline(read_texts(pairs=pairs + "C,D,5\n", totals=totals + "C,2,0\nD,0,2\n"))
    assert "Leaving aside added links, the largest estimated flow is C → D" in said


def test_the_flows_drawn_are_not_called_the_largest_when_a_larger_one_is_hidden(read_texts):
    dataset = read_texts(flows=HEADER + MONDAY, places="id,lat,lon\nA,51,1\nB,51.1,1\n")
    map_flows = select_flows(
        Study(dataset), dataset.busiest_hour, Settings(), FlowSelection(round_trips=False)
    )
    said = drawn_sentence(dataset, map_flows)
    assert said == "2 of 3 flows are drawn; they carry 25% of the trips. Round trips (75%) are hidden."
