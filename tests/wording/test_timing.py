"""The page's one line on travel times leaves out nothing that qualifies them."""

from ipfcore.inference.travel_times import Timing
from ipfcore.wording.methods import timing_line


def test_travel_times_for_a_part_of_the_trips_are_not_passed_off_as_all():
    part = Timing(5, "travel-times", 12.0, None, 0.0, given_share=0.25)
    assert timing_line(part, "journey") == (
        "Matched on 5-minute counts. A typical journey takes 12 minutes: "
        "by the travel times given for 25% of journeys, and the counts' estimate for the rest."
    )
    assert "those given for 25% of trips" in part.sentence()
    whole = Timing(5, "travel-times", 12.0, None, 0.0, given_share=1.0)
    assert timing_line(whole, "trip").endswith("by the travel times given.")


def test_counts_that_were_added_up_say_why():
    bunched = Timing(60, "counts", 20.0, 12.0, 3.0, is_bunched=True)
    assert timing_line(bunched, "trip").startswith("Matched on hourly counts, as the finer ones bunch")


def test_extreme_figures_are_written_plainly_in_the_line_and_in_the_sentence():
    fast = Timing(5, "counts", 0.4, 2270.0, 0.1)
    for said in timing_line(fast, "trip"), fast.sentence():
        assert "2,270 km/h" in said and "takes under a minute" in said
