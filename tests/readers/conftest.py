import io
import zipfile

import numpy as np
import openpyxl
import pytest

from ipfcore.readers import TEMPLATES, FileOptions, Upload, load


@pytest.fixture
def read():
    """Load texts, bytes or uploads. Keywords are options for every file."""

    def read(*files, **options):
        encoded = [file.encode() if isinstance(file, str) else file for file in files]
        uploads = [Upload(f"{n}.csv", f) if isinstance(f, bytes) else f for n, f in enumerate(encoded, 1)]
        return load(*uploads, options=FileOptions(**options))

    return read


@pytest.fixture
def flows():
    """A data set's counts as {(hour, origin, destination): count}."""

    def flows(dataset):
        counts = dataset.history
        hours = map(dataset.hour_code, np.repeat(counts.starts, np.diff(counts.offsets)))
        ends = dataset.origins.ids[counts.origins], dataset.destinations.ids[counts.destinations]
        return dict(zip(zip(hours, *ends, strict=True), counts.counts.tolist(), strict=True))

    return flows


@pytest.fixture
def totals():
    """A data set's totals as {hour: (departures, arrivals)}, each a list in the order of the places."""

    def totals(dataset):
        return {
            dataset.hour_code(hour): tuple(side.tolist() for side in dataset.totals.at(hour))
            for hour in dataset.totals.hours
        }

    return totals


@pytest.fixture
def workbook():
    """A workbook from each sheet's name and its text as a CSV."""

    def workbook(sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, text in sheets.items():
            sheet = book.create_sheet(name)
            for line in text.splitlines():
                sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
        book.save(data := io.BytesIO())
        return Upload("book.xlsx", data.getvalue())

    return workbook


@pytest.fixture
def zipped():
    def zipped(members):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return buffer.getvalue()

    return zipped


@pytest.fixture
def sample():
    """The text of each template."""
    return {name: template.text for name, template in TEMPLATES.items()}


@pytest.fixture
def notes():
    """A data set's notes as one text."""
    return lambda dataset: "\n".join(dataset.report.notes)
