import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import ipfcore
from ipfcore.balancing.points import as_points
from ipfcore.balancing.problem import make_problem

ONES = pd.DataFrame(1, index=["A", "B"], columns=["X", "Y"])
UNEVEN = [[1, 2], [3, 4]]


class Array:
    """Stands in for xarray's DataArray."""

    def __init__(self, values, **coords):
        self.values, self.dims = np.array(values), tuple(coords)
        self.coords = {name: np.array(labels) for name, labels in coords.items() if labels}


def row_totals(index, totals):
    return make_problem(pd.DataFrame(1, index=index, columns=["X"]), totals, [10]).row_totals.tolist()


@pytest.mark.parametrize(
    "totals",
    [
        pd.Series({"Y": 2, "X": 8}),
        pd.Series([2, 8], index=pd.CategoricalIndex(["Y", "X"], categories=["Z", "Y", "X"])),
        {"Y": 2, "X": 8},
        pd.DataFrame([{"Y": 2, "X": 8}]),
        pd.DataFrame({"trips": {"Y": 2, "X": 8}}),
        pd.DataFrame({"z": list("YXYXXXXXXX")}).value_counts(ascending=True),
        [pd.Series({"Y": 2, "X": 8})],
        Array([2, 8], place=["Y", "X"]),
        Array([[2, 8]], hour=[7], place=["Y", "X"]),
        Array([8, 2], place=None),
        pd.DataFrame([[8, 2]]),
    ],
)
@pytest.mark.parametrize("seed", [ONES, Array(np.ones((2, 2)), origin=["A", "B"], destination=["X", "Y"])])
def test_every_form_of_totals_is_joined_by_label(seed, totals):
    expected = pd.DataFrame([[4.0, 1.0]] * 2, index=["A", "B"], columns=["X", "Y"])
    pd.testing.assert_frame_equal(ipfcore.fit(seed, [5, 5], totals).to_frame(), expected)
    for problem in (
        ipfcore.diagnose(seed, [5, 5], totals).problem,
        ipfcore.repair(seed, [5, 5], totals).problem,
        ipfcore.trace(seed, [5, 5], totals).problem,
    ):
        assert problem.col_totals.tolist() == [8, 2]


@pytest.mark.parametrize(
    "labels",
    [
        ["A", np.nan],
        [1.5, np.nan],
        [1, "1"],
        [("A", np.nan), ("A", "B")],
        pd.to_datetime(["2024-05-06", None]),
        pd.interval_range(0, 2),
        pd.array([1, None], dtype="Int64"),
    ],
)
def test_labels_of_any_type_are_matched(labels):
    index = pd.Index(labels)
    assert row_totals(index, pd.Series([2, 8], index=index[::-1])) == [8, 2]
    assert row_totals(index, dict(zip(index[::-1], [2, 8], strict=True))) == [8, 2]


def test_levels_are_matched_by_name():
    index = pd.MultiIndex.from_tuples([("A", "B"), ("B", "A")], names=["home", "work"])
    totals = pd.Series([8, 2], index=index)
    assert row_totals(index, totals.swaplevel()) == [8, 2]
    assert row_totals(index, totals[::-1].rename_axis([None, None])) == [8, 2]
    with pytest.raises(ipfcore.InputError, match="levels are work and school, but home and work"):
        row_totals(index, totals.rename_axis(["work", "school"]))


def test_a_single_total_may_be_a_row_or_a_column():
    assert row_totals(["A"], pd.DataFrame([{"A": 10}])) == [10]
    assert row_totals(["A"], pd.DataFrame({"trips": {"A": 10}})) == [10]


@pytest.mark.parametrize(
    ("index", "totals", "message"),
    [
        (["A", "A"], pd.Series([8, 2], index=["A", "A"]), "seed list A more than once"),
        (["A", "B"], pd.Series([7, 2, 1], index=["A", "B", "A"]), "totals list A more than once"),
        (["A", "B"], pd.DataFrame([{"A": 8, "C": 2}]), "B has no total; C is not in the seed"),
        (["A", "B"], pd.Series([8, 2]), "A and B have no total"),
        ([1, 2], {"1": 8, "2": 2}, "'1' and '2' are not in the seed"),
    ],
)
def test_labels_that_do_not_match_are_refused(index, totals, message):
    with pytest.raises(ipfcore.InputError, match=message):
        row_totals(index, totals)


def test_totals_for_the_opposite_axes_are_refused():
    seed = Array(UNEVEN, origin=["A", "B"], destination=["A", "B"])
    with pytest.raises(ipfcore.InputError, match="the reverse in the totals"):
        ipfcore.fit(seed, Array([8, 2], destination=["A", "B"]), Array([5, 5], origin=["A", "B"]))


def test_a_list_of_labelled_rows_is_aligned():
    seed = [pd.Series({"X": 1, "Y": 2}), pd.Series({"Y": 4, "X": 3})]
    assert make_problem(seed, [5, 5], [5, 5]).seed.toarray().tolist() == UNEVEN


def test_an_unlabelled_seed_takes_the_labels_of_its_totals():
    frame = ipfcore.fit(np.ones((2, 2)), pd.Series({"B": 2, "A": 8}), pd.Series({"A": 9, "B": 1})).to_frame()
    assert frame.loc["A", "B"] == pytest.approx(0.8)
    problem = make_problem(UNEVEN, pd.Series({"B": 2, "A": 8}), pd.DataFrame([{"Y": 9, "X": 1}]))
    assert (list(problem.row_labels), list(problem.col_labels)) == (["B", "A"], ["Y", "X"])


@pytest.mark.parametrize(
    ("seed", "p", "q", "message"),
    [
        (UNEVEN, {"A": 8, "B": 2}, [5, 5], "dict"),
        ({"A": [1, 2], "B": [3, 4]}, [5, 5], [5, 5], "only numbers"),
    ],
)
def test_an_order_that_cannot_be_settled_is_refused(seed, p, q, message):
    with pytest.raises(ipfcore.InputError, match=message):
        ipfcore.fit(seed, p, q)


def test_unlabelled_input_needs_no_pandas():
    code = (
        "import ipfcore, sys; ipfcore.round_table(ipfcore.fit([[1]], [1], [1]).matrix); "
        "print('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


CELLS = [[1, 0], [1, 0], [0, 1]]
LABELLED = make_problem(pd.DataFrame(CELLS, index=list("ABC")), [2, 2, 1], [3, 2])
FROM_TOTALS = make_problem(CELLS, pd.Series({"A": 2, "B": 2, "C": 1}), [3, 2])
PLAIN = make_problem(CELLS, [2, 2, 1], [3, 2])


@pytest.mark.parametrize("problem", [LABELLED, FROM_TOTALS])
@pytest.mark.parametrize(
    "points",
    [
        pd.DataFrame({"x": {"B": 9, "A": 0, "C": 5}}),
        pd.Series({"B": 9, "D": 7, "A": 0, "C": 5}),
        {"B": (9,), "A": (0,), "C": (5,)},
        Array([9, 0, 5], place=["B", "A", "C"]),
        pd.DataFrame({"x": [0, 9, 5]}),
        [0, 9, 5],
    ],
)
def test_points_are_joined_by_label(problem, points):
    rows, columns = as_points(points, [0, 10], problem)
    assert (rows.tolist(), columns.tolist()) == ([[0], [9], [5]], [[0], [10]])


def test_coordinates_are_joined_by_name():
    rows, columns = pd.DataFrame({"x": [0, 9, np.nan], "y": 1}), pd.DataFrame({"y": [1, 2], "x": [0, 10]})
    assert as_points(rows, columns, PLAIN)[1].tolist() == [[0, 1], [10, 2]]
    assert as_points(rows, columns.add_prefix("to_"), PLAIN)[1].tolist() == [[1, 0], [2, 10]]


@pytest.mark.parametrize(
    ("problem", "points", "message"),
    [
        (PLAIN, None, "needs coordinates"),
        (PLAIN, [0, 9], "needs coordinates"),
        (PLAIN, np.ones((3, 2)), "needs coordinates"),
        (PLAIN, [0, 9, np.inf], "finite"),
        (PLAIN, {"A": 0, "B": 9, "C": 5}, "seed has none"),
        (LABELLED, {"A": 0, "B": 9, "D": 5}, "C has no point"),
    ],
)
def test_unusable_points_are_refused(problem, points, message):
    with pytest.raises(ipfcore.InputError, match=message):
        as_points(points, [0, 10], problem)


@pytest.mark.parametrize(
    ("seed", "p", "q", "message"),
    [
        (UNEVEN, pd.Series({1: 8, 0: 2}), [5, 5], "positions, out of order"),
        (UNEVEN, pd.Series({"A": 8, "B": 2}), pd.Series({"B": 6, "A": 4}), "different orders"),
    ],
)
def test_an_unlabelled_seed_goes_by_position_and_warns_if_that_is_in_doubt(seed, p, q, message):
    with pytest.warns(UserWarning, match=message):
        assert ipfcore.fit(seed, p, q).matrix.sum(axis=1) == pytest.approx([8, 2])


def test_the_nearest_repair_takes_points_by_label():
    seed = pd.DataFrame([[1, 0], [1, 0], [0, 1]], index=list("ABC"))
    points = pd.DataFrame({"x": [9, 0, 5]}, index=list("BAC"))
    fixed = ipfcore.repair(seed, [2, 2, 1], [3, 2], "nearest", row_points=points, col_points=[0, 10])
    assert fixed.added == [(1, 1)]


def test_points_numbered_out_of_order_go_by_position_with_a_warning():
    with pytest.warns(UserWarning, match="by position"):
        rows, _ = as_points(pd.Series({1: 9, 0: 0, 2: 5}), [0, 10], PLAIN)
    assert rows.ravel().tolist() == [9, 0, 5]


@pytest.mark.parametrize(
    ("names", "points"),
    [
        (["lat", "lng"], [[0, 10], [10, 0]]),
        (["d_lat", "d_lon"], [[0, 10], [10, 0]]),
        (["lon", "lat"], [[10, 0], [0, 10]]),
    ],
)
def test_coordinates_go_by_position_unless_a_name_has_moved(names, points):
    rows = pd.DataFrame([[0, 10], [9, 0], [5, 5]], columns=["lat", "lon"])  # row 1 is beside column 1
    problem = [[1, 0], [1, 0], [0, 1]], [2, 2, 1], [3, 2], "nearest"
    found = ipfcore.repair(*problem, row_points=rows, col_points=pd.DataFrame(points, columns=names))
    assert found.added == [(1, 1)]
    with pytest.raises(ipfcore.InputError, match="coordinate labels do not match"):
        ipfcore.repair(*problem, row_points=rows, col_points=pd.DataFrame(points, columns=["lng", "lat"]))


def test_dask_frames_and_series_keep_their_labels():
    import dask.dataframe as dd

    def lazy(value):
        return dd.from_pandas(value, npartitions=1, sort=False)

    totals = pd.Series({"B": 2, "A": 8})
    for seed, rows in ((ONES, lazy(totals)), (lazy(ONES), totals), (ONES, lazy(totals.to_frame("n")))):
        assert ipfcore.fit(seed, rows, [5, 5]).to_frame().loc["A"].tolist() == pytest.approx([4, 4])
    table = ONES * np.array([[4, 0], [1, 2]])
    assert ipfcore.score(lazy(table.iloc[::-1, ::-1]), table).cosine == pytest.approx(1)


def test_an_arrow_table_is_matched_by_its_column_names():
    seed = pa.table({"X": [1, 1], "Y": [1, 1]})
    for totals in (pa.table({"Y": [2], "X": [8]}), pd.Series({"Y": 2, "X": 8}), pd.Series([8, 2])):
        assert ipfcore.fit(seed, [5, 5], totals).matrix.toarray()[0] == pytest.approx([4, 1])
