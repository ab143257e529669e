import pytest

from ipfcore.errors import InputError
from ipfcore.readers import AmbiguousError


@pytest.mark.parametrize(
    ("rows", "counts"),
    [
        ("A;B;1.234,5\nB;A;2", [1234.5, 2]),
        ("A;B;1.234\nB;A;2,5", [1234, 2.5]),
        ("A;B;1 234\nB;A;1.5", [1234, 1.5]),
    ],
)
def test_the_decimal_mark_is_taken_from_the_column(read, rows, counts):
    assert read(f"origin;destination;count\n{rows}\n").aggregate.counts.tolist() == counts


def test_an_unclear_decimal_mark_is_asked_about(read):
    text = "origin;destination;count\nA;B;1.234\n"
    with pytest.raises(AmbiguousError, match="--decimal"):
        read(text)
    assert read(text, decimal=",").aggregate.counts.tolist() == [1234]


@pytest.mark.parametrize("count", ["-3", "many", "inf", "#DIV/0!", "1,5"])
def test_a_bad_count_names_its_line(read, count):
    with pytest.raises(InputError, match=r"1\.csv, line 4"):
        read(f"origin,destination,count\nA,B,1\n\nB,A,{count}\n")
