import io
from functools import partial
from xml.etree import ElementTree

import numpy as np
import resvg_py
from PIL import Image

import ipfcore
from ipfcore.analysis.map_flows import FlowSelection, select_flows
from ipfcore.figures import palette
from ipfcore.figures.maps.slide import slide_svg, to_png
from ipfcore.figures.maps.text import text_width
from ipfcore.figures.maps.viewport import make_viewport
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.samples import AWKWARD, trips_csv

SVG = "{http://www.w3.org/2000/svg}"


def slide(dataset, title="A title", captions=("",), lines=("Good for corridors.",)):
    map_flows = select_flows(Study(dataset), dataset.busiest_hour, Settings(), FlowSelection())
    viewport = make_viewport(dataset) if dataset.places.located.any() else None
    return slide_svg(dataset, viewport, title, [(caption, map_flows) for caption in captions], lines)


def texts(svg):
    return [each.text for each in ElementTree.fromstring(svg.encode()).iter(f"{SVG}text")]


def test_a_slide_has_title_legend_mark_and_credit_and_never_leads_with_a_guess():
    svg = slide(ipfcore.example("toy"))
    said = texts(svg)
    assert {"A title", "Simulated", "Good for corridors.", "added by a repair: a guess"} <= set(said)
    assert "to; this wide = 1 estimated trip" in said
    assert "Estimated with ipfcore, after Chang et al., ICML 2024" in " ".join(said)
    assert [each for each in said if "→" in each][-1] == "(a guess) Row 2 → Column 2"
    assert f'stroke="{palette.ADDED}"' in svg
    assert not any(trick in svg for trick in ("style", "paint-order", "href", "Natural Earth"))


def test_land_is_credited_and_real_data_is_not_marked():
    said = " ".join(texts(slide(ipfcore.example("flights"), captions=("Weekdays", "Sundays"))))
    assert "Natural Earth" in said and "Bureau of Transportation" in said and "Simulated" not in said
    assert "Weekdays" in said and "Sundays" in said


def test_any_name_stays_text_and_long_text_stays_on_the_slide():
    names = [*AWKWARD[:3], "A & B ]]>", "bell\x07", "강남역 " * 30]
    dataset = ipfcore.load(ipfcore.Upload("<i>.csv", trips_csv(names=names)))
    svg = slide(dataset, "<script> " + "very long " * 60, lines=["word " * 400])
    assert any("<b>A</b>" in each for each in texts(svg)) and "<script>" not in svg
    for each in ElementTree.fromstring(svg.encode()).findall(f"{SVG}text"):
        width = text_width(each.text, float(each.get("font-size")), each.get("font-weight") == "bold")
        assert float(each.get("x")) + width <= 1920 and 0 < float(each.get("y")) < 1080


def test_without_coordinates_the_flows_are_ranked_to_scale(read_texts):
    svg = slide(read_texts(flows="origin,destination,count\nA,B,10\nB,C,40\n"))
    assert texts(svg)[-4:] == ["B → C", "40", "A → B", "10"]
    rectangles = ElementTree.fromstring(svg.encode()).iter(f"{SVG}rect")
    long, short = (float(each.get("width")) for each in rectangles if each.get("fill") == palette.ESTIMATE)
    assert round(long / short, 2) == 4


def test_the_png_is_full_size_and_has_its_text_on_a_machine_with_no_fonts(monkeypatch):
    monkeypatch.setattr(resvg_py, "svg_to_bytes", partial(resvg_py.svg_to_bytes, skip_system_fonts=True))
    title = "Tøyen → Łódź"
    image = Image.open(io.BytesIO(to_png(slide(ipfcore.example("toy"), title))))
    inked = np.flatnonzero((np.array(image.convert("L"))[30:105, :1500] < 100).any(axis=0))
    assert image.size == (1920, 1080)
    assert abs(np.ptp(inked) - text_width(title, 52, bold=True)) < 8
