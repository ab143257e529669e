"""Sums over a period and to districts, checked against pandas and against tables worked by hand."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import ipfcore
from tests import counted
from tests.samples import crosstab, trips_frame

PAIR = ["origin", "destination"]
WARDS = {f"S{at:02d}": ["North", "=South", 'East, "x"'][at % 3] for at in range(14)}
WEEKDAYS = [f"2024-09-{day:02d}" for day in (2, 3, 4, 5, 6, 9, 10)]
HOURS = [f"{day}T{hour}" for day in WEEKDAYS for hour in (11, 12, 13)]
PEAK = {"period": "11-14", "days": "weekdays"}


@pytest.fixture(scope="module")
def hourly(trips, tmp_path_factory):
    path = tmp_path_factory.mktemp("hourly") / "flows.parquet"
    return pd.read_parquet(ipfcore.export(trips, path, HOURS).path)


def in_wards(flows):
    return flows.assign(origin=flows["origin"].map(WARDS), destination=flows["destination"].map(WARDS))


def sums(flows, by=PAIR):
    return flows.groupby(by)["flow"].sum().to_dict()


def in_peak(middle):
    return (middle.dt.day_of_week < 5) & middle.dt.hour.between(11, 13)


def test_a_period_is_the_sum_of_its_hours_and_meets_the_counts(trips, hourly):
    peak = ipfcore.infer_period(trips, "11-14", "weekdays")
    frame, truth = peak.to_frame(), crosstab(trips_frame(), in_peak)
    assert sums(frame) == pytest.approx(sums(hourly)) and frame["flow"].is_monotonic_decreasing
    assert (peak.hours, peak.days, peak.is_mean) == (HOURS, WEEKDAYS, False)
    for axis in (0, 1):
        assert peak.matrix.sum(axis=axis) == pytest.approx(truth.sum(axis=axis))


def test_a_mean_between_districts_divides_flows_and_intervals_by_the_days(trips, hourly):
    total, mean = (ipfcore.infer_period(trips, **PEAK, mean=each, districts=WARDS) for each in (False, True))
    assert mean.table().stack().to_dict() == pytest.approx(sums(in_wards(hourly.eval("flow = flow / 7"))))
    summed, daily = (each.to_frame(intervals=True)[["low", "flow", "high"]] for each in (total, mean))
    assert np.allclose(summed / 7, daily) and (np.diff(summed, axis=1) > 0).all()


def test_a_day_that_cannot_be_estimated_is_named_and_is_not_in_the_divisor(trips, tmp_path):
    done = ipfcore.export(trips, tmp_path / "f.csv", **PEAK, mean=True, window="previous-day")
    summary = json.loads(done.summary_path.read_text())
    truth = crosstab(trips_frame(), lambda middle: in_peak(middle) & (middle.dt.day > 2))
    assert pd.read_csv(done.path)["flow"].sum() == pytest.approx(truth.sum() / 6) == summary["total"]
    assert summary["period"] == {
        "times": "11-14",
        "days": "weekdays",
        "dates": WEEKDAYS[1:],
        "left_out": {"2024-09-02": "the window holds no flows"},
        "mean": True,
    }
    assert [hour["hour"] for hour in summary["hours"]] == HOURS[3:]
    assert any("Mon 2 Sep 2024" in note for note in done.period.notes)


def test_changing_a_result_does_not_change_the_sum_that_it_came_from(trips):
    peak = ipfcore.infer_period(trips, "12-13", WEEKDAYS[0])
    peak.matrix.data[:] = peak.matrix.indices[:] = 0
    assert (peak.summed.matrix != ipfcore.infer(trips, HOURS[1]).matrix).nnz == 0


def test_flow_on_an_added_link_is_marked(read_texts, tmp_path):
    dataset = read_texts(
        pairs="origin,destination,count\nA,A,5\nB,B,5\n",
        totals="hour,place,departures,arrivals\n7,A,9,1\n7,B,1,9\n8,A,3,1\n8,B,1,3\n",
    )
    done = ipfcore.export(dataset, tmp_path / "f.csv", period="07-09", intervals=True)
    assert done.period.to_frame().round(4).to_numpy().tolist()[0] == ["A", "B", 10, 10]
    assert done.period.to_frame()["added"][1:].sum() == 0 and "repair added" in done.warning
    assert json.loads(done.summary_path.read_text())["added_links"] == [
        {"origin": "A", "destination": "B", "flow": pytest.approx(10)}
    ]
    assert done.expected_cosine is None and "intervals may be too narrow" in done.assumptions[-1]


def read_back(path):
    if path.suffix == ".csv":
        return pd.read_csv(path).replace("'=South", "=South")
    if path.suffix == ".parquet":
        return pd.read_parquet(path)
    if path.suffix == ".geojson":
        return pd.DataFrame(feature["properties"] for feature in json.loads(path.read_text())["features"])
    with zipfile.ZipFile(path) as archive:
        flows, places = (pd.read_csv(archive.open(name)) for name in ("flows.csv", "locations.csv"))
    assert set(flows["origin"]) == set(places["id"])
    return flows.rename(columns={"dest": "destination", "count": "flow"}).replace("'=South", "=South")


@pytest.mark.parametrize("districts", [None, WARDS], ids=["places", "districts"])
@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".geojson", ".zip"])
def test_each_format_has_one_row_for_each_pair(trips, hourly, tmp_path, suffix, districts):
    flows = read_back(ipfcore.export(trips, tmp_path / f"f{suffix}", **PEAK, districts=districts).path)
    assert list(flows) == [*PAIR, "flow"] and not flows.duplicated(PAIR).any()
    assert sums(flows) == pytest.approx(sums(in_wards(hourly) if districts else hourly))
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"f{suffix}", f"f{suffix}.json"]


def test_omx_has_one_matrix_with_the_districts_as_zones(trips, hourly, tmp_path):
    h5py = pytest.importorskip("h5py")
    with h5py.File(ipfcore.export(trips, tmp_path / "f.omx", **PEAK, districts=WARDS).path) as file:
        names = [name.decode() for name in file["lookup/zone"]]
        table = pd.DataFrame(file["data/flows"][:], names, names)
    assert table.stack().to_dict() == pytest.approx(sums(in_wards(hourly)))


def test_hours_are_summed_to_districts_one_by_one(trips, hourly, tmp_path):
    done = ipfcore.export(trips, tmp_path / "f.csv", HOURS, districts=WARDS, intervals=True)
    flows = read_back(done.path)
    assert sums(flows, ["hour", *PAIR]) == pytest.approx(sums(in_wards(hourly), ["hour", *PAIR]))
    assert list(flows)[-2:] == ["low", "high"] and ",=South" not in done.path.read_text()


def test_a_refused_hour_never_stops_the_other_districts_hours_but_stops_a_sum(trips, tmp_path):
    strict = {"window": "previous-day", "repair": "none", "districts": WARDS}
    hours = [f"2024-09-10T{hour:02d}" for hour in range(24)]
    done = ipfcore.export(trips, tmp_path / "f.csv", hours, **strict)
    blocked, before = done.hours.query("status == 'blocked'"), done.path.read_bytes()
    assert len(blocked) and set(pd.read_csv(done.path)["hour"]) == set(done.hours.query("flows > 0")["hour"])
    with pytest.raises(ipfcore.BlockedError, match=blocked["hour"].iloc[0]):
        ipfcore.export(trips, done.path, days="2024-09-10", **strict)
    assert done.path.read_bytes() == before and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("time", [PEAK, {"hours": HOURS}], ids=["period", "hours"])
def test_whole_numbers_keep_each_districts_totals(trips, hourly, tmp_path, time):
    done = ipfcore.export(trips, tmp_path / "f.parquet", **time, districts=WARDS, whole_numbers=True, seed=3)
    flows = read_back(done.path)
    assert flows["flow"].dtype == np.int64
    for end in PAIR:
        assert sums(flows, end) == pytest.approx(sums(in_wards(hourly), end))


def test_the_threshold_applies_to_the_figures_that_are_written(trips, hourly, tmp_path):
    done = ipfcore.export(trips, tmp_path / "f.csv", **PEAK, mean=True, min_flow=0.5)
    daily = pd.Series(sums(hourly)) / 7
    assert sums(read_back(done.path)) == pytest.approx(daily[daily >= 0.5].to_dict())
    assert f"{daily[daily < 0.5].sum() / daily.sum():.0%} of the total" in done.sentences()[1]


def test_a_period_with_no_trips_gives_an_empty_table(trips, tmp_path):
    done = ipfcore.export(trips, tmp_path / "f.csv", period="01-03", intervals=True)
    assert done.path.read_text() == "origin,destination,flow,low,high\n" and done.expected_cosine is None


def test_named_periods_and_days_with_no_date_are_summed():
    night = ipfcore.infer_period(counted.in_periods(), f"{counted.ODD}..Night")
    assert night.matrix.sum(axis=1) == pytest.approx([70, 40, 30]) and night.days == []
    assert ipfcore.infer_period(counted.counts(), "22-08").matrix.sum(axis=1) == pytest.approx([30, 20, 10])


@pytest.mark.parametrize(
    ("choices", "reason"),
    [
        ({**PEAK, "format": "compact"}, "cannot hold a sum"),
        ({"districts": WARDS, "format": "compact"}, "cannot hold a sum"),
        ({**PEAK, "hours": HOURS}, "either hours"),
        ({**PEAK, "intervals": True, "method": "scaled"}, "which scaled does not"),
        ({**PEAK, "intervals": True, "dispersion": 0}, "above zero"),
        ({"period": "7:30-10"}, "whole hours"),
    ],
)
def test_what_cannot_be_summed_is_refused_before_any_work(trips, tmp_path, choices, reason):
    with pytest.raises(ipfcore.InputError, match=reason):
        ipfcore.export(trips, tmp_path / "f.csv", **choices, progress=lambda *_: pytest.fail("work began"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "choices",
    [{**PEAK, "workers": 2}, {"hours": HOURS[0], "mean": True}, {"days": WEEKDAYS[0], "mean": True}],
)
def test_a_choice_with_no_effect_is_warned_of(trips, tmp_path, choices):
    with pytest.warns(UserWarning, match="has no effect"):
        ipfcore.export(trips, tmp_path / "f.csv", **choices)


def test_districts_of_another_data_set_are_refused(trips):
    with pytest.raises(ipfcore.InputError, match="another data set"):
        ipfcore.infer_period(counted.counts(), districts=ipfcore.load_districts(trips, WARDS))


def test_scores_between_districts_leave_out_the_flows_inside_them(trips, hourly):
    ward = np.array(list(WARDS.values()))
    truth = (
        pd.Series(crosstab(trips_frame(), in_peak).ravel())
        .groupby([ward.repeat(14), np.tile(ward, 14)])
        .sum()
    )
    both = pd.DataFrame({"truth": truth, "estimate": pd.Series(sums(in_wards(hourly)))})
    true, guess = both[[start != end for start, end in both.index]].to_numpy().T
    scored = ipfcore.evaluate(trips, methods=["ipf", "scaled"], **PEAK, districts=WARDS)
    assert scored.mean()["ipf"] == pytest.approx(true @ guess / np.linalg.norm(true) / np.linalg.norm(guess))
    assert scored.mean("rmse")["ipf"] == pytest.approx(np.sqrt(np.mean((true - guess) ** 2)))
    assert (scored.hours_scored, list(scored.days), len(scored.scores)) == (21, WEEKDAYS, 2)
    day = ipfcore.evaluate(trips, WEEKDAYS[0], "ipf", districts=WARDS).scores.set_index("hour")["cosine"]
    noon = ipfcore.evaluate(trips, WEEKDAYS[0], "ipf", period="12-13", districts=WARDS)
    assert day[HOURS[1]] == noon.mean()["ipf"]


def test_a_period_is_scored_only_on_days_whose_true_flows_are_known(read_texts):
    totals = [f"2024-09-0{day} 0{hour}:00,{place},4,4" for day in (2, 3) for hour in (7, 8) for place in "AB"]
    flows = [f"2024-09-02 0{hour}:00,{pair},4" for hour in (7, 8) for pair in ("A,B", "B,A")]
    dataset = read_texts(
        totals="\n".join(["time,place,departures,arrivals", *totals]),
        flows="\n".join(["time,origin,destination,count", *flows]),
    )
    scored = ipfcore.evaluate(dataset, method="ipf", period="07-09")
    assert scored.days == ("2024-09-02",) and scored.mean("common_part")["ipf"] == pytest.approx(1)
    with pytest.raises(ipfcore.InputError, match="no true flows in this period"):
        ipfcore.evaluate(dataset, days="tuesdays")
