"""What the explaining pages tell a newcomer, on tables small enough to work by hand."""

import json

import pytest

from tests.dashboard import opened, press, rerun, text, turn_to, visit

PAIRS = "origin,destination,count\nA,A,1\nA,B,1\nB,B,1\n"
TOTALS = "place,departures,arrivals\n"
FLOWS = "hour,origin,destination,count\n"


def traces(app, chart=0):
    return {each.get("name"): each for each in json.loads(app.get("plotly_chart")[chart].proto.spec)["data"]}


@pytest.fixture
def repaired(read_texts):
    """B sends 9 and reaches only its own 2, so 7 go on the added link B → A, the largest flow."""
    flows = "2024-05-06 08:00,A,A,1\n2024-05-06 08:00,B,B,1\n"
    flows += "2024-05-07 08:00,A,A,3\n2024-05-07 08:00,B,A,7\n2024-05-07 08:00,B,B,2\n"
    return opened(read_texts(flows=FLOWS + flows), hour="2024-05-07T08", window="previous-day")


@pytest.mark.parametrize("page", ["convergence", "blocking_sets"])
def test_boundary_is_explained_with_a_pair_of_this_hour(read_texts, page):
    app = opened(read_texts(pairs=PAIRS, totals=TOTALS + "A,3,3\nB,5,5\n"))
    assert (
        "A → B must get nothing. Going by the aggregate, the 5 trips leaving B can only go to B, "
        "with room for exactly 5, so no room is left there for A. There is no need to worry"
    ) in text(turn_to(app, page))


def test_the_calendar_explains_boundary_with_another_hour(read_texts):
    totals = "hour," + TOTALS + "2024-05-06 08:00,A,3,3\n2024-05-06 08:00,B,5,5\n"
    totals += "2024-05-06 09:00,A,15,3\n2024-05-06 09:00,B,3,15\n"
    said = text(turn_to(opened(read_texts(pairs=PAIRS, totals=totals)), "blocking_sets"))
    assert "Take 08:00 on Mon 6 May 2024: A → B must get nothing" in said


def test_an_added_link_is_named_as_a_guess_and_never_leads(repaired):
    repaired.session_state["_choices"].update(tour="3", check="flows", part="hour", repaired="on")
    for page in ("tour", "convergence", "blocking_sets", "compare", "model_checks"):
        said = text(turn_to(repaired, page))
        assert "no trips at all, B → A, and puts 7 trips on it. That is a guess." in said, page
        assert "B → A" not in repaired.subheader[0].value, page
        if page in ("compare", "model_checks"):
            assert any("added link: a guess" in each.proto.spec for each in repaired.get("plotly_chart"))
    assert "outside the repair's added links, A → A, is estimated at 3 trips" in said
    assert "error_x" not in traces(repaired)["added link: a guess"]


def test_a_score_is_graded_and_told_in_trips(read_texts):
    """The even aggregate gives 2 to each pair where the truth is 4, 0, 0, 4: cosine 0.71, and half right."""
    pairs = "origin,destination,count\nA,A,1\nA,B,1\nB,A,1\nB,B,1\n"
    flows = FLOWS + "2024-05-06 08:00,A,A,4\n2024-05-06 08:00,B,B,4\n"
    app = opened(read_texts(pairs=pairs, flows=flows), tour="4")
    for page in ("tour", "compare"):
        said = text(turn_to(app, page))
        assert "A cosine of 0.71 is weak" in said and "Of every 100 trips, 50 are put on the right" in said
        assert "against 50 for the simple method" in said and "mostly chance" in said


def test_an_interval_with_no_truth_behind_it_is_not_promised_to_hold(read_texts):
    app = opened(read_texts(pairs=PAIRS, totals=TOTALS + "A,50,30\nB,20,40\n"), check="flows")
    said = text(turn_to(app, "model_checks"))
    assert "We estimate 30 trips from A and back" in said and "The real range is probably wider" in said


def test_a_commuter_station_is_usual_and_a_surge_is_not(read_texts):
    rows = [
        f"2024-05-{day:02d} {hour:02d}:00,S{place},{count},{count}\n"
        for day in (6, 7, 8, 9, 10, 11)  # Monday to Saturday
        for hour in (8, 12)
        for place in range(12)
        for count in [900 if (place, hour) == (0, 8) and day < 11 else 400 if (place, day) == (5, 9) else 100]
    ]
    pairs = "origin,destination,count\n" + "".join(f"S{i},S{j},1\n" for i in range(12) for j in range(12))
    app = opened(read_texts(pairs=pairs, totals="hour," + TOTALS + "".join(rows)), hour="2024-05-09T08")
    said = text(turn_to(app, "model_checks"))
    assert "1 of the 12 " in said and "It is S5: 400 against 100 expected" in said
    assert "on 4 other weekdays" in said
    app.session_state["_choices"].update(hour="2024-05-11T08")
    said = text(rerun(app))
    assert "None of the 12 " in said and "no other day like this one" in said


def test_a_set_with_no_position_says_so(read_texts):
    places = "id,lat,lon\nA,40.71,-74.05\nB,40.72,-74.04\n"
    app = opened(read_texts(pairs=PAIRS, totals=TOTALS + "A,5,4\nB,3,6\nC,2,0\n", places=places))
    said = text(turn_to(app, "blocking_sets"))
    assert "C has no position, so no map can mark it" in said and "1 link cannot be drawn" in said


@pytest.mark.parametrize(
    "link", ["/blocking_sets?data=toy", "/playground?preset=toy", "/tour?data=toy&tour=5"]
)
def test_convipf_is_set_against_plain_ipf_and_the_default(link):
    said = text(visit(link))
    assert "Plain IPF cannot use a pair" in said and "ConvIPF, the repair in" in said
    assert "The default repair" in said


def test_the_tour_ends_with_its_uses_and_leads_to_the_flows():
    app = press(visit("/tour?data=toy&tour=5"), "Next")
    assert "Ranking corridors" in text(app) and "The effect of a change" in text(app)
    assert "Ranking corridors" not in text(press(app, "Explore the flows")) and app.get("deck_gl_json_chart")


def test_on_a_phone_panels_are_stacked_and_names_leave_the_width_to_the_marks(repaired):
    def layout(page):
        return json.loads(turn_to(repaired, page).get("plotly_chart")[0].proto.spec)["layout"]

    repaired.session_state["_choices"].update(check="flows")
    assert layout("model_checks")["yaxis"].get("showticklabels", True)
    repaired.session_state["_narrow"] = True
    narrow = layout("model_checks")
    assert not narrow["yaxis"]["showticklabels"] and narrow["annotations"][0]["text"] == "(added) B → A"
    assert layout("convergence")["xaxis"]["domain"][1] == 1
    assert turn_to(repaired, "blocking_sets").table[0].value.shape[1] == 4
