from ipfcore.readers.files.formats import delimited


def test_a_pivot_with_subtotals(read, totals, notes):
    dataset = read(
        "station,hour,entries,exits\nA,7,1,2\n,8,3,4\nA Total,,4,6\nB,7,5,6\n,8,7,9\nB Total,,12,15\n"
        "Grand Total,,16,21\n"
    )
    assert totals(dataset) == {"07": ([1, 5], [2, 6]), "08": ([3, 7], [4, 9])}
    assert dataset.report.dropped == {"row of totals": 3}
    assert "blanks under 'station' were read as the label above them" in notes(dataset)


def test_a_choice_covers_the_rows_beneath_its_label(read, totals):
    text = "day,station,07:00 in,07:00 out\nWeekday,A,7,1\n,B,3,4\nWeekend,A,2,2\n,B,1,5\n"
    assert totals(read(text, where={"day": "Weekend"})) == {"07": ([2, 1], [2, 5])}


def test_a_label_is_carried_from_batch_to_batch(read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 64)
    rows = (f"{'' if hour else place},{hour},{hour % 2 + 1}\n" for place in "ABC" for hour in range(24))
    dataset = read("station,hour,entries\n" + "".join(rows))
    assert dataset.totals.departures.sum(axis=0).tolist() == [36, 36, 36]


def test_a_count_with_no_place_is_not_given_to_the_one_above(read, totals):
    dataset = read("station,hour,entries\nA,7,1\n,7,2\nA,8,3\n,8,2\n")
    assert totals(dataset) == {"07": ([1], [0]), "08": ([3], [0])}
    assert dataset.report.dropped == {"no place": 2}
