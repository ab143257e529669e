import pandas as pd
import pytest

from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.wording.comparison import advice
from ipfcore.wording.finer_counters import counters_headline, counters_notes
from tests.counted import counts


@pytest.mark.parametrize(
    ("repair", "said"), [("auto", "putting 80% of"), ("adjust-totals", "totals are changed")]
)
def test_advice_names_the_repair_that_makes_ipf_doubtful(read_texts, repair, said):
    dataset = read_texts(
        pairs="origin,destination,count\nA,A,5\nB,B,5\n", totals="place,departures,arrivals\nA,9,1\nB,1,9\n"
    )
    assert said in advice(Study(dataset), 0, Settings(repair=repair))


@pytest.mark.parametrize(
    ("weighted", "said"),
    [
        (False, "help mainly in quiet hours"),
        (True, "changes the trip-weighted mean cosine by +0.005"),
    ],
)
def test_finer_counters_are_set_against_timed_on_hourly_counts(weighted, said):
    table = pd.DataFrame(
        {
            "minutes": [60, 60, 15, 5],
            "method": ["ipf", "timed", "timed", "timed"],
            "cosine": [0.4, 0.5, 0.54, 0.6],
            "weighted_cosine": [0.8, 0.9, 0.902, 0.905],
            "basis": "measured",
        }
    )
    assert said in counters_headline(counts(), table, weighted)


@pytest.mark.parametrize(
    ("gain", "said"), [(0.004, "almost nothing"), (0.015, "buy little"), (0.1, "by 0.10 with 5-minute")]
)
def test_the_words_fit_the_gain_and_only_large_counts_are_blamed(gain, said):
    cosines = [0.5, 0.5, 0.5 + gain]
    table = pd.DataFrame({"minutes": [60, 15, 5], "method": "timed", "cosine": cosines, "basis": "measured"})
    table["weighted_cosine"] = cosines
    assert said in counters_headline(counts(), table, False)
    crowded = counts([[900, 800, 700]], [[700, 800, 900]])
    blamed = [
        "as large as" in " ".join(counters_notes(each, 7, table, False)) for each in (counts(), crowded)
    ]
    assert blamed == [False, gain < 0.02]


@pytest.mark.parametrize(("timed", "said"), [(0.642, "but gains little"), (0.7, "Timed suits this data")])
def test_timed_is_advised_by_the_margin_that_the_flows_page_uses(timed, said):
    scores = pd.DataFrame({"window": "month", "method": ["ipf", "timed"], "cosine": [0.635, timed]})
    assert said in advice(Study(counts()), 7, Settings(), scores.assign(trips=1))
    busy = scores.assign(cosine=0.8, trips=100)
    said = advice(
        Study(counts()), 7, Settings(), pd.concat([scores.assign(trips=1), busy], ignore_index=True)
    )
    assert ("Busy hours gain little" in said) == (timed == 0.7)
