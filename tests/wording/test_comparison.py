import pandas as pd
import pytest

from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.wording.comparison import advice
from ipfcore.wording.finer_counters import counters_headline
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
        (False, "raise the mean cosine: by 0.10 with 5-minute counts in place of hourly ones, and by 0.04"),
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
