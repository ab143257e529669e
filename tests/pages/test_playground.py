from urllib.parse import urlencode

import numpy as np
import pytest

import ipfcore
from ipfcore.analysis.playground import PRESETS
from tests.dashboard import press, rerun, text, visit


@pytest.mark.parametrize(
    ("preset", "words"),
    [
        ("textbook", "Converges"),
        ("exact", "Converges"),
        ("boundary", "only with A → V at zero"),
        ("toy", "A, B and C must send 3"),
        ("disagree", "add up to 20 but the column totals to 21"),
    ],
)
def test_each_preset_gets_its_verdict(preset, words):
    assert words in text(visit(f"/playground?preset={preset}"))


def test_the_exact_recovery_is_exact():
    seed, p, q = PRESETS["exact"][1].numbers()
    np.testing.assert_allclose(
        ipfcore.fit(seed, p, q).matrix.toarray(), np.outer([1, 2, 3], [1, 1, 2]) * seed
    )


def test_steps_show_their_arithmetic():
    assert "multiply by 5 ÷ 4 = 1.25" in text(press(visit("/playground"), "Scale the rows"))


@pytest.mark.parametrize("typed", ["abc", "-1", "nan", "inf", "1,5", "1e300", "![a](b)", "2;3"])
def test_a_bad_cell_gets_a_message(typed):
    app = visit("/playground")
    app.text_input(key="cell-1-2").set_value(typed)
    assert f"Cell B → W holds “{typed}”" in text(rerun(app))


def test_an_edited_table_travels_in_the_link():
    app = press(visit("/playground?preset=boundary"), "\u200b+ column")
    app.text_input(key="cell-1-0").set_value("2.5")
    other = visit(f"/playground?{urlencode(dict(rerun(app).query_params))}")
    assert [each.value for each in other.text_input] == [each.value for each in app.text_input]
    assert "Converges" in text(other)


@pytest.mark.parametrize("show", ["steps", "flow", "limit"])
@pytest.mark.parametrize(
    "table", ["cells=0&rows=0&columns=0", "cells=0,0&rows=2&columns=1,1", "cells=1&rows=0&columns=3"]
)
def test_degenerate_tables_get_an_answer(table, show):
    app = visit(f"/playground?{table}&show={show}&step=3&convipf=on")
    assert len(app.subheader) + len(app.error) == 1
