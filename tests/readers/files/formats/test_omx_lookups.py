import io

import numpy as np
import pytest

from ipfcore.readers import AmbiguousError, Upload, preview


def omx(**lookups):
    """Each lookup is its values, or its values and its DIM."""
    buffer = io.BytesIO()
    with pytest.importorskip("h5py").File(buffer, "w") as file:
        file["data/trips"] = np.array([[0, 5], [0, 0]])
        for name, given in lookups.items():
            file[f"lookup/{name}"] = np.array(given[0] if isinstance(given, tuple) else given)
            if isinstance(given, tuple):
                file[f"lookup/{name}"].attrs["DIM"] = given[1]
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("lookups", "pair", "note"),
    [
        ({"households": [840, 310], "taz": [101, 102]}, ("101", "102"), "zones named by the lookup 'taz'"),
        ({"area": [1.5, 2.5], "district": [1, 1], "main": [101, 102]}, ("101", "102"), "'main'"),
        (
            {"homes": ([101, 102], 0), "jobs": ([201, 202], 1)},
            ("101", "202"),
            "columns named by the lookup 'jobs'",
        ),
        (
            {"a": ([201, 202], "col"), "b": ([101, 102], "row")},
            ("101", "202"),
            "rows named by the lookup 'b'",
        ),
        ({"col": [201, 202], "row": [101, 102]}, ("101", "202"), "'row'"),
        ({"homes": ([101, 102], 0)}, ("101", "2"), "columns numbered from 1"),
    ],
)
def test_the_lookup_of_zones_is_found_and_named(read, flows, notes, lookups, pair, note):
    dataset = read(omx(**lookups))
    assert flows(dataset) == {("all", *pair): 5} and note in notes(dataset)


def test_lookups_that_could_each_hold_the_zones_are_asked_about(read, flows):
    data = omx(east=[101, 102], west=[201, 202])
    assert preview(Upload("a.omx", data))[0].role == "matrix"
    with pytest.raises(AmbiguousError, match=r"'east' and 'west'.*--lookup"):
        read(data)
    with pytest.raises(AmbiguousError, match="no lookup called 'north'"):
        read(data, lookup="north")
    for lookup, pair in {"west": ("201", "202"), "east,west": ("101", "202"), "none": ("1", "2")}.items():
        assert flows(read(data, lookup=lookup)) == {("all", *pair): 5}
