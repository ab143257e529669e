"""Any layout of one table gives the same data set, and damage gives that or a refusal that names the file."""

import pytest

from ipfcore import InputError
from ipfcore.readers import Upload, load
from tests.readers.reshaping.layouts import (
    LANGUAGES,
    LAYOUTS,
    Counts,
    as_parquet,
    as_text,
    as_workbook,
    counts_of,
    labels_printed_once,
)


def seeds(layout, count):
    first = 100 * LAYOUTS.index(layout)
    return range(first, first + count)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_counts_hour_by_hour_in_every_language(layout):
    for seed in seeds(layout, len(LANGUAGES)):
        counts = Counts(seed)
        delimiter = str(counts.random.choice([",", ";", "\t"]))
        dataset = load(*as_text(layout(counts), counts.words.encoding, delimiter=delimiter))
        assert counts_of(dataset) == counts.expected(), seed
        assert dataset.undated == (not counts.days)
        if counts.step < 60:
            assert counts_of(dataset, fine=True) == counts.expected(counts.step), seed
        else:
            assert dataset.fine is None


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_workbook_or_parquet_gives_the_same(layout):
    counts = Counts(seeds(layout, 1)[0] + 50)
    tables = layout(counts)
    assert counts_of(load(*as_workbook(tables))) == counts.expected()
    if all(len(header) == 1 for header, _ in tables.values()):
        assert counts_of(load(*as_parquet(tables))) == counts.expected()


def shuffled(header, rows, random):
    return header, [rows[at] for at in random.permutation(len(rows))]


def padded(header, rows, random):
    return [[[f" {cell} " for cell in row] for row in part] for part in (header, rows)]


def in_capitals(header, rows, random):
    names = {name for language in LANGUAGES for name in language.names}
    return [[cell if cell in names else cell.upper() for cell in row] for row in header], rows


def with_empty_columns(header, rows, random):
    return [[[*row, "", ""] for row in part] for part in (header, rows)]


def with_empty_rows(header, rows, random):
    return header, [each for row in rows for each in [row] + [[""] * len(row)] * (random.random() < 0.2)]


def with_a_title_and_a_footnote(header, rows, random):
    return [["Ridership report"], ["Printed in March"], [], *header], [*rows, [], ["Source: the operator"]]


def with_thousands(header, rows, random):
    return header, [[cell if isinstance(cell, str) else f"{cell:,}" for cell in row] for row in rows]


HARMLESS = [
    shuffled,
    padded,
    in_capitals,
    with_empty_columns,
    with_empty_rows,
    with_a_title_and_a_footnote,
    with_thousands,
]


@pytest.mark.parametrize("damage", HARMLESS)
def test_untidiness_changes_nothing(damage):
    for layout in LAYOUTS:
        if (damage, layout) == (shuffled, labels_printed_once):
            continue
        counts = Counts(seeds(layout, 1)[0] + 60 + HARMLESS.index(damage))
        tables = {name: damage(*table, counts.random) for name, table in layout(counts).items()}
        assert counts_of(load(*as_text(tables))) == counts.expected(), layout.__name__


@pytest.mark.parametrize("cell", ["12x", "-4", "#REF!"])
def test_a_bad_count_is_refused_with_its_file_and_line(cell):
    for layout in LAYOUTS:
        counts = Counts(seeds(layout, 1)[0] + 70 + len(cell))
        tables = layout(counts)
        name, (header, rows) = next(iter(tables.items()))
        row = int(counts.random.integers(3))
        rows[row][-2 if len(rows[row]) > 6 else -1] = cell
        with pytest.raises(InputError, match=f"{name}.csv, line {len(header) + row + 1}: '{cell}' under"):
            load(*as_text(tables))


def test_a_file_cut_within_a_row_is_refused():
    for layout in LAYOUTS:
        first, *others = as_text(layout(Counts(seeds(layout, 1)[0] + 80)))
        lines = first.data.splitlines(keepends=True)
        cut = b"".join(lines[:-3]) + b",".join(lines[-3].split(b",")[:3])
        with pytest.raises(InputError, match=f"{first.name}, line {len(lines) - 2}: the file is cut short"):
            load(Upload(first.name, cut), *others)
