"""Deciding whether a table of totals holds running totals, and reporting how they were differenced."""

from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed
from ipfcore.readers.errors import AmbiguousError, answers_for
from ipfcore.readers.recognition.header_words import split_words
from ipfcore.readers.reshaping.running_totals import (
    Differences,
    Readings,
    differences,
    look_like_running_totals,
)
from ipfcore.readers.roles.base import COUNT_FIELDS
from ipfcore.readers.table_reader import TableReader


def differenced(reader: TableReader, readings: Readings) -> Differences:
    """The counts between readings."""
    found = differences(readings)
    if found.read_once == found.devices:
        raise InputError(f"{reader.name}: running totals need two readings of a counter, and each has one.")
    counters = counted(found.devices, "counter")
    if found.device_headers:
        counters += f", told apart by {listed(map(repr, found.device_headers))},"
    parts = [f"the numbers are running totals, so the readings of {counters} were differenced."]
    if found.backward:
        parts.append(
            f"{counted(found.backward, 'counter')} ran backwards, and the size of each step was used."
        )
    if found.resets:
        parts.append(f"{counted(found.resets, 'reset was', 'resets or jumps were')} left out.")
    if found.read_once:
        parts.append(f"{counted(found.read_once, 'counter')} had only one reading, which counts nothing.")
    if found.is_spread and reader.has("hour"):
        parts.append("A step that spans hours was spread evenly over them, so the hours are interpolated.")
    reader.table.note(" ".join(parts))
    return found


def are_running_totals(reader: TableReader, readings: Readings) -> bool:
    """As the user says, or as a few places' readings show. Raises if they leave it open."""
    if reader.options.readings:
        return reader.options.readings == "running-totals"
    verdict = look_like_running_totals(readings)
    headers = [reader.columns[name] for name in COUNT_FIELDS if reader.has(name)]
    words = {word for text in [*headers, reader.table.title] for word in split_words(text)}
    is_told = bool(words & {"cumulative", "cum", "running", "register", "reading", "odometer"})
    if verdict == "yes" or (is_told and verdict == "perhaps"):
        return True
    if verdict == "perhaps" or "cumulative" in words:
        raise AmbiguousError(
            f"{reader.name}: the numbers under {listed(map(repr, headers))} may be running totals, "
            "which must be differenced, or counts for each period.",
            "Say which with --readings running-totals or --readings counts.",
            answers=answers_for(
                reader.name,
                "readings",
                {"Running totals": "running-totals", "Counts for each period": "counts"},
            ),
        )
    return False
