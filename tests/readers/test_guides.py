import numpy as np
import pytest

from ipfcore.cli import main
from ipfcore.datasets.saved import to_bytes
from ipfcore.errors import InputError
from ipfcore.exporting.provenance import digest
from ipfcore.readers import TEMPLATES, AmbiguousError, FileOptions, Upload, load

COUNTS = [
    Upload(f"{name}.csv", TEMPLATES[name].text.encode()) for name in ("aggregate", "hourly-totals", "places")
]
A_TO_B_AND_C_TO_A = [[False, True, False], [False, False, False], [True, False, False]]


def beside_counts(text, name="given.csv", **options):
    return load(*COUNTS, Upload(name, text.encode()), options={name: FileOptions(**options)})


@pytest.mark.parametrize(
    ("text", "name", "role"),
    [
        ("origin,destination\nA,B\nC,A\n", "given.csv", "allowed-pairs"),
        ("from,to\nHarbour,market\nPark,A\n", "allowed_pairs.csv", None),
        ("origin,destination,allowed\nA,B,yes\nA,C,no\nC,A,TRUE\n", "given.csv", None),
        ("origin,destination,forbidden\nA,B,0\nA,C,1\nC,A,0\n", "given.csv", "allowed-pairs"),
        ("origin,A,B,C\nA,0,1,0\nB,0,0,0\nC,1,0,0\n", "allowed.csv", None),
        ("destination,A,B,C\nA,,,x\nB,x,,\nC,,,\n", "given.csv", "allowed-pairs"),
    ],
)
def test_allowed_pairs_in_each_form(text, name, role):
    dataset = beside_counts(text, name, role=role)
    assert dataset.allowed.to_dense().tolist() == A_TO_B_AND_C_TO_A
    assert dataset.summary()["aggregate"] == 14


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("origin,destination\nA,B\nC,A\n", "not-allowed.csv"),
        ("origin,destination,allowed\nA,B,no\nC,A,no\n", "given.csv"),
    ],
)
def test_forbidden_pairs_and_their_part_of_the_aggregate(notes, text, name):
    dataset = beside_counts(text, name)
    assert (~dataset.allowed.to_dense()).tolist() == A_TO_B_AND_C_TO_A
    assert "Of the aggregate, 36% lies on pairs" in notes(dataset)  # 4 and 1 of 14


def test_forbidding_wins_over_allowing():
    allowed = Upload("allowed.csv", b"origin,destination\nA,B\nC,A\nB,C\n")
    dataset = load(*COUNTS, allowed, Upload("forbidden.csv", b"origin,destination\nB,C\nB,B\n"))
    assert dataset.allowed.to_dense().tolist() == A_TO_B_AND_C_TO_A


@pytest.mark.parametrize(
    ("text", "name", "options"),
    [
        ("origin,destination,minutes\nA,B,9\nB,A,10.5\n", "given.csv", {}),
        ("from_stop,to_stop,travel_time_s\nA,B,540\nB,A,630\n", "given.csv", {}),
        ("origin,destination,duration\nA,B,0:09:00\nB,A,0:10:30\n", "given.csv", {}),
        ("origin,destination,time\nA,B,9\nB,A,10.5\n", "travel_times.csv", {}),
        (
            "origin,destination,value\nA,B,540\nB,A,630\n",
            "given.csv",
            {"role": "travel-times", "duration_unit": "seconds"},
        ),
        ("minutes,A,B,C\nA,0,9,99999\nB,10.5,0,\nC,,,0\n", "given.csv", {}),
        (",A,B\nA,-,9\nB,10.5,-\n", "Journey times.csv", {}),
    ],
)
def test_travel_times_in_each_form(text, name, options):
    dataset = beside_counts(text, name, **options)
    assert dataset.travel_minutes.toarray().tolist() == [[0, 9, 0], [10.5, 0, 0], [0, 0, 0]]
    assert dataset.travel_minutes.nnz == 2 and dataset.summary()["aggregate"] == 14


def test_half_a_matrix_of_times_holds_for_both_directions():
    minutes = beside_counts("origin,destination,minutes\nA,B,4\nA,C,9\nB,C,5\n").travel_minutes
    assert minutes.toarray().tolist() == [[0, 4, 9], [4, 0, 5], [9, 5, 0]]


def test_times_in_an_omx_file_are_not_added_to_the_aggregate(tmp_path, notes):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path := tmp_path / "skims.omx", "w") as file:
        file.create_dataset("data/IVT", data=[[0, 9.0], [8, 0]]).attrs["TITLE"] = "In-vehicle time"
        file["lookup/zone"] = np.array([b"A", b"B"])
    dataset = load(*COUNTS, path)
    assert dataset.travel_minutes[0, 1] == 9 and dataset.summary()["aggregate"] == 14
    assert "no count of trips" in notes(load(path))


def test_counts_with_a_column_of_times_are_still_counts(read):
    assert read("origin,destination,trips,minutes\nA,B,4,12\nB,A,3,11\n").summary()["aggregate"] == 7


def test_a_curve_is_sorted_and_put_in_km():
    curve = beside_counts("distance_m,weight\n2000,0.5\n500,1\n").distance_curve
    assert (curve.km.tolist(), curve.weights.tolist()) == ([0.5, 2], [1, 0.5])


def test_names_that_match_no_place_are_reported_and_can_be_matched(notes):
    text = "origin,destination,allowed\nA,B,1\nThe Park,A,1\n"
    assert "1 name matches no place, so 1 pair was left out: The Park" in notes(beside_counts(text))
    assert "No pair is allowed from 2 places" in notes(beside_counts(text))
    assert beside_counts(text, matches={"The Park": "C"}).allowed.to_dense().tolist() == A_TO_B_AND_C_TO_A


@pytest.mark.parametrize(
    ("text", "role", "message"),
    [
        ("origin,destination\nX,Y\n", "forbidden-pairs", "none of its pairs"),
        ("origin,destination,allowed\nA,B,perhaps\n", "allowed-pairs", "line 2: 'perhaps' is neither"),
        ("origin,destination\nA,B\nC,\n", "allowed-pairs", "line 3: this pair lacks"),
        ("origin,destination,minutes\nA,B,-3\n", None, "line 2: '-3' is negative"),
        ("origin,destination,minutes\nA,B,3\nB,A,soon\n", None, "line 3: 'soon' is not a length"),
        ("km,weight\n1,1\n1,2\n", None, "more than one weight"),
        ("km,weight\n1,0\n2,0\n", None, "a weight above zero"),
    ],
)
def test_faulty_guides_are_refused(text, role, message):
    with pytest.raises(InputError, match=message):
        beside_counts(text, role=role)


@pytest.mark.parametrize(
    "text",
    ["origin,destination,travel_time\nA,B,540\nB,A,600\n", "origin,destination,minutes\nA,B,5\nA,B,6\n"],
)
def test_what_could_be_read_in_two_ways_is_asked(text):
    with pytest.raises(AmbiguousError) as asked:
        beside_counts(text)
    assert beside_counts(text, **asked.value.answers[0].options).travel_minutes.nnz


@pytest.mark.parametrize("name", ["allowed-pairs", "forbidden-pairs", "travel-times", "distance-curve"])
def test_a_guide_is_saved_changes_the_digest_and_can_join_a_saved_data_set(name):
    guide = Upload("guide.csv", TEMPLATES[name].text.encode())
    plain, guided = load(*COUNTS), load(*COUNTS, guide)
    assert digest(plain) != digest(guided) == digest(load(Upload("a.ipf", to_bytes(guided))))
    assert digest(load(Upload("a.ipf", to_bytes(plain)), guide)) == digest(guided)


def test_a_matrix_of_times_with_remarks_is_not_taken_for_flows():
    with pytest.raises(InputError, match="line 2, under 'remark': 'slow' is not a length"):
        beside_counts("minutes,A,B,remark\nA,0,9,slow\nB,10,0,\n")


def test_the_flags_add_their_files_to_an_example(tmp_path, capsys):
    (pairs := tmp_path / "pairs.csv").write_text("from,to\nM01,M02\n")
    flags = [
        "--forbidden",
        str(pairs),
        "--counters",
        "15",
        "--withhold-aggregate",
        "--dead-gate",
        "M03=exits",
    ]
    assert main(["inspect", "--example", "gated-metro", *flags]) == 0
    printed = capsys.readouterr().out
    assert all(
        fact in printed for fact in ("1 cannot happen", "every 15 minutes", "withheld", "arrivals at M03")
    )


def test_names_are_matched_beside_a_saved_data_set():
    saved = Upload("saved.ipf", to_bytes(load(*COUNTS)))
    rules = Upload("allowed.csv", b"origin,destination\nHarbourr,Market\nPark,Harbourr\n")
    with pytest.raises(InputError, match="--match Harbourr=Harbour"):
        load(saved, rules)
    for options in FileOptions(match_likely=True), FileOptions(matches={"Harbourr": "Harbour"}):
        assert load(saved, rules, options=options).allowed.to_dense().tolist() == A_TO_B_AND_C_TO_A
