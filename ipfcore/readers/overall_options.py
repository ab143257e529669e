"""The options that hold for a whole data set: what they need of the files, and what they change."""

from dataclasses import replace

from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.dead_gates import with_dead_gates, with_suspicions_noted
from ipfcore.readers.errors import AmbiguousError, answers_for
from ipfcore.readers.options import FileOptions
from ipfcore.readers.roles import in_family, role_named
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import TripHour


def require_suitable_files(readers: list[TableReader], options: FileOptions) -> None:
    """Refuse counters, or a later moment than the start, where the files cannot give them."""
    trips = [reader for reader in readers if reader.role == "trips"]
    endless = listed(reader.name for reader in trips if not (reader.has("end") or reader.has("duration")))
    name_it = "If it has one, name it with --column end=HEADER or --column duration=HEADER."
    if options.counters:
        if problem := _against_counters(readers, trips):
            answers = answers_for("*", "counters", {"Read them without counters": None})
            raise AmbiguousError(problem, "Leave out --counters.", answers=answers)
        if endless:
            raise AmbiguousError(
                f"{endless}: no end time or duration was found, "
                "so arrivals cannot be counted as counters would.",
                name_it,
            )
    if endless and options.trip_hour in ("middle", "end"):
        raise AmbiguousError(
            f"{endless}: no end time or duration was found, "
            f"so a trip cannot be dated by its {options.trip_hour}.",
            name_it,
        )


def _against_counters(readers: list[TableReader], trips: list[TableReader]) -> str:
    others = [each for each in readers if each.role == "hourly-flows" or role_named(each.role).implies_pois]
    if others or not trips:
        names = listed(each.name for each in others or readers)
        return f"{names}: counters' totals are made from single trips with their times, which are not here."
    if totals := in_family(readers, "totals"):
        names = listed(each.name for each in totals)
        return f"{names}: these are counted totals already, so none can be made from the trips."
    return ""


def with_overall_options(dataset: Dataset, options: FileOptions) -> Dataset:
    """The data set with the options that need no files, so that they suit saved ones and examples too."""
    if options.trip_hour and options.trip_hour != dataset.trip_hour:
        dataset = _dated_by(dataset, options.trip_hour)
    if options.withhold_aggregate and not dataset.counts_alone:
        if dataset.visitor_shares is not None or not dataset.totals.given:
            raise InputError(
                f"{dataset.name}: its totals are worked out from its aggregate, so that cannot be withheld."
            )
        dataset = replace(dataset, aggregate_withheld=True)
    if options.dead_gates:
        dataset = with_suspicions_noted(with_dead_gates(dataset, options.dead_gates))
    return dataset


def _dated_by(dataset: Dataset, moment: TripHour) -> Dataset:
    has_trips = any(file.role == "trips" for file in dataset.report.files)
    if dataset.truth and (has_trips or dataset.simulated):
        raise InputError(
            f"{dataset.name}: its true flows are already dated by each trip's {dataset.trip_hour}. "
            "To date them otherwise, read the trip files themselves."
        )
    return replace(dataset, trip_hour=moment)
