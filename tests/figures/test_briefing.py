import re
from html import escape, unescape

import ipfcore
from ipfcore.figures.briefing import briefing
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.samples import AWKWARD, trips_csv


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
