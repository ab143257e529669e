import pytest


@pytest.mark.parametrize(
    "text",
    [
        "Entries\nstation,07:00,08:00,Total\nA,10,20,30\nB,40,50,{}\n",
        "station,hour,entries,exits,Total\nA,7,10,20,30\nB,7,40,50,{}\n",
    ],
)
def test_a_column_of_totals_is_compared(read, notes, text):
    assert "the column 'Total' agrees with the counts" in notes(read(text.format(90)))
    dataset = read(text.format(99))
    assert "'Total' differs from the sum of its row in 1 row" in notes(dataset)
    assert "It adds up to 129, and the counts, which were used, to 120." in notes(dataset)


@pytest.mark.parametrize("word", ["Total", "合計", "계"])
def test_a_row_of_totals_is_compared(read, totals, notes, word):
    text = f"Entries\nstation,07:00,08:00\nA,10,20\nB,40,50\n{word},50,{{}}\n"
    assert "Rows may be missing" not in notes(read(text.format(70)))
    dataset = read(text.format(90))
    assert totals(dataset) == {"07": ([10, 40], [0, 0]), "08": ([20, 50], [0, 0])}
    assert "add up to 140, but the other rows, which were used, to 120" in notes(dataset)


@pytest.mark.parametrize("word", ["Subtotal", "Average"])
def test_subtotals_and_averages_are_dropped_without_comparing(read, notes, word):
    dataset = read(f"Entries\nstation,07:00,08:00\nA,10,20\nB,40,50\n{word},25,35\n")
    assert dataset.places.ids.tolist() == ["A", "B"]
    assert "Rows may be missing" not in notes(dataset)
