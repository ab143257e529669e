"""CSV in which users' text cannot turn into a spreadsheet formula."""

import re

import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"-\d+(\.\d+)?")


def as_text(value: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would run."""
    return f"'{value}" if _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value


def csv_field(value: str) -> str:
    """Semicolons and tabs are quoted too, since some spreadsheets split on them."""
    text = as_text(value)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def to_csv(frame: pd.DataFrame) -> bytes:
    """A frame as UTF-8 CSV, with every text made safe by `csv_field`."""

    def fields(column: pd.Series) -> list[str]:
        if pd.api.types.is_numeric_dtype(column):
            return ["" if pd.isna(value) else repr(value) for value in column.tolist()]
        spelled = {value: "" if pd.isna(value) else csv_field(str(value)) for value in column.unique()}
        return [spelled.get(value, "") for value in column.tolist()]

    rows = zip(*(fields(column) for _, column in frame.items()), strict=True)
    lines = [",".join(csv_field(str(name)) for name in frame.columns), *map(",".join, rows)]
    return ("\n".join(lines) + "\n").encode()
