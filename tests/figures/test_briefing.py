import re
from dataclasses import replace
from html import escape, unescape

import pytest

import ipfcore
from ipfcore.analysis.selection import FlowSelection
from ipfcore.datasets.hour_sets import find_hour_set
from ipfcore.figures.briefing import briefing
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.samples import AWKWARD, crosstab, trips_csv, trips_frame


def test_a_briefing_is_complete_fetches_nothing_and_keeps_awkward_names_as_text():
    dataset = ipfcore.load(ipfcore.Upload("<i>.csv", trips_csv(names=AWKWARD)))
    page = briefing(Study(dataset), dataset.busiest_hour, Settings(suppress_below=150))
    assert escape("<b>A</b>") in page and "<b>A</b>" not in page and "<i>" not in page
    assert not re.search(r"<script|src=|url\(|https?:", page)
    for part in ("<svg", "90% interval", "Gravity", "Repaired:", "Caveats", "SHA-256"):
        assert part in page


def test_a_briefing_warns_first_and_marks_a_flow_on_an_added_link(read_texts):
    dataset = read_texts(
        pairs="origin,destination,count\nA,A,5\nB,B,5\n", totals="place,departures,arrivals\nA,9,1\nB,1,9\n"
    )
    top, _, rest = unescape(briefing(Study(dataset), 0, Settings())).partition("<section>")
    assert "80% of these trips travel on links" in top and rest.count("added: a guess") == 1


def shown(page):
    """The page's words, with a bar between table cells."""
    return unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>", "|", page)))


def test_a_briefing_has_the_views_period_and_its_table_of_districts(trips):
    wards = {f"S{at:02d}": "<b>Up</b>" if at < 5 else "Down" for at in range(14)}
    view = FlowSelection(
        "truth",
        period=find_hour_set(trips, "11-14", "weekends"),
        districts=ipfcore.load_districts(trips, wards),
    )
    page = briefing(Study(trips), trips.busiest_hour, Settings(), view)
    truth = crosstab(
        trips_frame(), lambda middle: (middle.dt.day_of_week > 4) & middle.dt.hour.between(11, 13)
    )
    cells = {"up": truth[:5, :5].sum(), "down": truth[:5, 5:].sum()}
    row = re.search(r"Total\|(?:Down\|[\d|]+)?<b>Up</b>\|(\d+)\|(\d+)\|(\d+)\|", shown(page))
    assert sorted(map(int, row.groups())) == [*sorted(cells.values()), truth[:5].sum()]
    assert f"{truth.sum():.0f} trips in all from 11:00 to 14:00 on 2 weekend days" in page
    assert "<b>Up</b>" not in page and "Nothing here is estimated" in page and "Repairs" not in page


def test_the_quietest_of_many_districts_share_a_row_and_no_trip_is_lost(trips):
    own = ipfcore.load_districts(trips, {f"S{at:02d}": f"Ward {min(at, 12)}" for at in range(14)})
    view = FlowSelection(period=find_hour_set(trips), districts=own, place=0, round_trips=False)
    text = shown(briefing(Study(trips), trips.busiest_hour, Settings(), view))
    assert "The other 2|" in text and f"|{len(trips_frame()):,}|Estimated trips, from" in text


def test_two_views_have_a_map_a_headline_and_a_line_on_trust_each(trips):
    view = FlowSelection(period=find_hour_set(trips, "11-14", "weekdays"), per_day=True, destination=3)
    other = replace(view, period=find_hour_set(trips, "12-13", "sundays"))
    page = briefing(Study(trips), trips.busiest_hour, Settings(), view, other)
    assert page.count('class="map"') == page.count("Match with the true flows") == 2
    assert "a day to Station 3, from 11:00 to 14:00 on 7 weekdays" in page
    assert re.search(r'"lead">[^<]* 7 weekdays, against [\d.]+ from 12:00 to 13:00 on Sun 8 Sep 2024', page)


def test_an_added_link_never_leads_a_periods_briefing(read_texts):
    dataset = read_texts(
        pairs="origin,destination,count\nA,A,5\nB,B,5\nB,C,5\n",
        totals="hour,place,departures,arrivals\n7,A,9,1\n7,B,3,9\n7,C,0,2\n8,A,3,1\n8,B,2,3\n8,C,0,1\n",
    )
    text = shown(
        briefing(Study(dataset), 7, Settings(), FlowSelection(period=find_hour_set(dataset, "07-09")))
    )
    ranked = text.partition("The largest flows")[2]
    assert "is B → C" in text and ranked.index("in the aggregate") < ranked.index("added: a guess")
    assert "Guessed trips|A|B|10|" in text


def test_an_empty_period_is_refused(trips):
    with pytest.raises(ipfcore.InputError, match="no trips to report on from 01:00 to 03:00"):
        briefing(Study(trips), 0, Settings(), FlowSelection(period=find_hour_set(trips, "01-03")))
