import numpy as np
import pandas as pd

from ipfcore.figures.district_table import district_table


def drawn(values, names):
    figure = district_table(pd.DataFrame(values, names, names), "trips a day")
    return figure.data[0], figure.layout


def test_cells_and_totals_are_written_with_origins_as_rows():
    cells, layout = drawn([[5000, 40], [10, 0.26]], ["A", "B"])
    assert list(map(list, cells.text)) == [
        ["5,000", "40", "5,040"],
        ["10", "0.3", "10"],
        ["5,010", "40", "5,050"],
    ]
    assert layout.xaxis.ticktext == layout.yaxis.ticktext == ("A", "B", "Total")
    assert cells.hovertext[0][1] == "From A to B<br>40 trips a day"


def test_the_darkest_cell_is_the_largest_flow_between_two_districts():
    cells, _ = drawn([[5000, 40], [10, 0]], ["A", "B"])
    assert np.maximum(cells.z, 0).tolist() == [[0, 1, 0], [0.5, 0, 0], [0, 0, 0]]


def test_names_stay_text():
    cells, layout = drawn([[0, 0], [0, 0]], ["<b>A</b>", "Total"])
    assert layout.xaxis.ticktext == ("&lt;b&gt;A&lt;/b&gt;", "Total", "Total")
    assert "<b>" not in str(cells.hovertext)


def test_the_quietest_of_many_districts_are_summed_and_nothing_is_lost():
    sizes = np.arange(1, 31)
    cells, layout = drawn(np.outer(sizes, sizes), [f"d{size}" for size in sizes])
    assert layout.yaxis.ticktext == (*(f"d{size}" for size in range(7, 31)), "All others", "Total")
    assert list(cells.text[-2][-3:]) == ["630", "441", "9.8k"]  # 1 + ... + 6 = 21, times 30, 21 and 465
    assert cells.hovertext[-1][-1].endswith("216,225 trips a day")
