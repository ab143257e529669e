"""The first lines of the first screen, for each kind of data."""

import pytest

import ipfcore
from ipfcore import Upload
from ipfcore.wording.intro import counted_and_estimated

PAIRS = "origin,destination,count\nA,B,30\nB,A,20\n"
GATES = "station,hour,entries,exits\nA,08:00,3,2\nB,08:00,2,3\n"
ENTRIES = "station,hour,entries\nA,08:00,3\nB,08:00,2\n"
PLAIN = "station,entries,exits\nA,3,2\nB,2,3\n"
FLOWS = "hour,origin,destination,count\n2024-09-24 08:00,A,B,3\n2024-09-24 09:00,B,A,2\n"
LATER = "station,hour,entries,exits\nA,2024-10-24 08:00,3,2\nB,2024-10-24 08:00,2,3\n"


@pytest.mark.parametrize(
    ("tables", "counted", "estimated"),
    [
        ([FLOWS], "by hour, and who goes where overall.", "(truth known, as a check)."),
        ([FLOWS, LATER], "and who goes where overall.", "trips between stations in each hour."),
        ([FLOWS, LATER, LATER.replace("-10-", "-09-")], "overall.", "(truth known on some days)."),
        ([GATES, PAIRS], "each station's departures and arrivals by hour, and who", "in each hour."),
        ([GATES], "only each station's departures and arrivals", "trips between stations in each hour."),
        ([ENTRIES], "station's departures by hour", "the arrivals, and trips between stations in each hour."),
        ([PLAIN, PAIRS], "departures and arrivals, and who", "trips between stations."),
        ([PAIRS], "with no times of day.", "Add hourly counts to estimate each hour."),
    ],
)
def test_what_is_counted_and_estimated_follows_the_files(tables, counted, estimated):
    dataset = ipfcore.load(*(Upload(f"{number}.csv", text.encode()) for number, text in enumerate(tables)))
    said = counted_and_estimated(dataset)
    assert counted in said["Counted"] and said["Estimated"].endswith(estimated)


def test_simulated_counts_are_not_called_counted():
    assert counted_and_estimated(ipfcore.example("poi-metro", pois=30, neighbourhoods=10, weeks=1)) == {
        "Simulated counts": "visits to each POI by hour, and where its visitors live.",
        "Estimated": "visits from each neighbourhood to each POI in each hour.",
    }


def test_a_withheld_aggregate_is_not_among_what_is_counted():
    said = counted_and_estimated(ipfcore.example("gated-metro-counts", stations=13, trips=500, days=1))
    assert said["Simulated counts"].startswith("only") and "as a check" in said["Estimated"]
