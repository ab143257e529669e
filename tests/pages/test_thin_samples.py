"""The pages on a POI sample with over a thousand blocking sets."""

import pytest

from ipfcore.balancing import long_repairs, repairing
from ipfcore.ui.shell import PAGES
from tests.dashboard import press, text, turn_to, upload, visit
from tests.samples import THIN_HOUR, thin_patterns


@pytest.fixture
def convipf_runs(monkeypatch):
    """Every ConvIPF repair counts as long."""
    runs, original = [], repairing._run_convipf
    monkeypatch.setattr(long_repairs, "_LONG", 0)
    monkeypatch.setattr(repairing, "_run_convipf", lambda *given: runs.append(1) or original(*given))
    return runs


def opened(pois=500, **choices):
    app = upload(visit(), patterns=thin_patterns(pois))
    app.session_state["_choices"].update(hour=THIN_HOUR, **choices)
    return app


def test_the_pages_warn_and_sum_up_the_sets():
    app = opened()
    for page in ("flows", "compare", "model_checks", "blocking_sets"):
        said = text(turn_to(app, page))
        assert "so those flows are guesses" in said and "safe choice" not in said
    assert "separate blocking sets" in said and "The 40 largest are listed" in said and len(said) < 5000


def test_the_tours_agreement_and_the_network_checks_own_up_to_added_links():
    app = opened(tour="4", check="network")
    said = text(turn_to(app, "tour"))
    assert "agree" in said and "so those flows are guesses" in said
    assert text(turn_to(app, "model_checks")).count("counting the links that the repair added") == 2


def test_no_page_starts_a_long_repair_unasked(convipf_runs):
    app = opened(20, repair="convipf-edges")
    said = {page: text(turn_to(app, page)) for page in PAGES}
    assert not convipf_runs
    assert all("would be slow" in said[page] for page in ("flows", "blocking_sets", "model_checks"))
    assert "Repaired" in text(press(turn_to(app, "flows"), "Use “Largest shortfall”")) and not convipf_runs


def test_asking_for_a_long_repair_holds_for_one_hour_only(convipf_runs):
    app = turn_to(opened(20, repair="convipf-edges"), "flows")
    assert "Repaired" in text(press(app, "Run it anyway")) and len(convipf_runs) == 1
    app.session_state["_choices"].update(hour="2024-03-04T13")
    assert "would be slow" in text(turn_to(app, "convergence")) + text(turn_to(app, "flows"))
    assert len(convipf_runs) == 1
