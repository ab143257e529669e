"""What an export was made from."""

import hashlib
import json
from dataclasses import asdict
from typing import Any, NotRequired, TypedDict

import numpy as np
from numpy.typing import NDArray

from ipfcore.analysis.selection import FlowSelection
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.districts import Districts
from ipfcore.datasets.hour_sets import times_code
from ipfcore.datasets.hours import day_code
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.period_estimate import PeriodEstimate
from ipfcore.inference.settings import Settings
from ipfcore.inference.stand_ins import NARROW_INTERVALS, assumptions, rests_on_guesses
from ipfcore.version import __version__

_VALUES_AT_ONCE = 65_536


class Provenance(TypedDict):
    ipfcore_version: str
    dataset: str
    simulated: bool
    credit: str
    dataset_sha256: str
    inputs: list[dict[str, str]]
    choices: dict[str, list[str]]
    settings: dict[str, object]
    assumptions: list[str]
    period: NotRequired[dict[str, object]]
    districts: NotRequired[dict[str, object]]
    areas: NotRequired[int]


def digest(dataset: Dataset) -> str:
    """A SHA-256 of everything that an estimate or its labels can depend on."""
    places = dataset.places
    totals = dataset.totals
    history = dataset.history
    text = [places.ids.tolist(), places.names.tolist(), dataset.shape, int(history.span)]
    hashed = hashlib.sha256(json.dumps(text).encode())
    arrays = [places.latitude, places.longitude, totals.hours, history.starts, history.offsets]
    arrays += [history.origins, history.destinations, history.counts]
    for side in (totals.departures, totals.arrivals):
        arrays += [side.indptr, side.indices, side.data]
    if words := _beyond_hourly_counts(dataset):
        hashed.update(json.dumps(words).encode())
    for blanks in (totals.unknown_departures, totals.unknown_arrivals) if totals.blanks else ():
        arrays += [np.array([-1]), *(() if blanks is None else blanks.nonzero())]
    if fine := dataset.fine:
        arrays.append(fine.starts)
        for blanks in (fine.unknown_departures, fine.unknown_arrivals):
            arrays += () if blanks is None else blanks.nonzero()
        for side in (fine.departures, fine.arrivals):
            arrays += [side.indptr, side.indices, side.data]
    arrays += _given_beside_counts(dataset)
    for array in arrays if dataset.visitor_shares is None else [*arrays, dataset.visitor_shares]:
        for first in range(0, len(array), _VALUES_AT_ONCE):
            hashed.update(np.ascontiguousarray(array[first : first + _VALUES_AT_ONCE], dtype=float).data)
    return hashed.hexdigest()


def _given_beside_counts(dataset: Dataset) -> list[NDArray[Any]]:
    """The arrays of any allowed pairs, travel times, routes' own counts and distance curve."""
    tables = [dataset.allowed.listed if dataset.allowed else None, dataset.travel_minutes]
    tables += [side for route in dataset.routes for side in (route.departures, route.arrivals)]
    arrays = [part for each in tables if each is not None for part in (each.indptr, each.indices, each.data)]
    curve = dataset.distance_curve
    return [*arrays, curve.km, curve.weights] if curve else arrays


def _beyond_hourly_counts(dataset: Dataset) -> dict[str, object]:
    """Only what the data set has, so that a hash does not change when the format gains a member."""
    found = {
        "undated": bool(dataset.undated),
        "periods": [f"{period.name} {period.start} {period.minutes}" for period in dataset.periods],
        "side": dataset.totals.lone_side,
        "counts alone": dataset.counts_alone,
        "interpolated": bool(dataset.interpolated),
        "minutes": dataset.fine and int(dataset.fine.minutes),
        "routes": [route.stops.tolist() for route in dataset.routes],
        "trip hour": dataset.trip_hour != dataset.report.usual_trip_hour and dataset.trip_hour,
        "pairs": dataset.allowed and ("forbidden" if dataset.allowed.forbids else "allowed"),
        "travel times": dataset.travel_minutes is not None,
        "distance curve": dataset.distance_curve is not None,
    }
    return {name: value for name, value in found.items() if value}


def provenance(
    dataset: Dataset, settings: Settings, options: ExportOptions, selection: FlowSelection
) -> Provenance:
    """The record that every export carries: version, inputs and choices."""
    files = [{"name": record.name, "sha256": record.sha256} for record in dataset.report.files]
    doubtful_intervals = options.intervals and rests_on_guesses(dataset)
    if selection.period or selection.districts or selection.areas:  # a sum's intervals allow for a stand-in
        doubtful_intervals &= not dataset.counts_alone
    record: Provenance = {
        "ipfcore_version": __version__,
        "dataset": dataset.name,
        "simulated": dataset.simulated,
        "credit": dataset.credit,
        "dataset_sha256": digest(dataset),
        "inputs": files,
        "choices": {choice.column: list(choice.chosen) for choice in dataset.report.choices},
        "settings": {**asdict(settings), **asdict(options)},
        "assumptions": [
            *assumptions(dataset, settings.mean_trip_km, settings.method),
            *([NARROW_INTERVALS] if doubtful_intervals else []),
        ],
    }
    if selection.districts:
        record["districts"] = _districts_record(selection.districts)
    elif selection.areas:
        record["areas"] = selection.areas
    return record


def _districts_record(districts: Districts) -> dict[str, object]:
    """The second hash is of which place is in which district, so that it also covers those from no file."""
    source = districts.source
    members = json.dumps([districts.names, districts.of_place.tolist()])
    return {
        "file": source and source.name,
        "sha256": source and source.sha256,
        "column": source and source.columns.get("district"),
        "members_sha256": hashlib.sha256(members.encode()).hexdigest(),
        "names": list(districts.names),
        "notes": list(districts.notes),
    }


def period_record(period: PeriodEstimate) -> dict[str, object]:
    """What was asked for, and the very days that were added up."""
    hours = period.summed.hours
    left_out = dict.fromkeys(hours.partial_days, "the data covers only part of the period")
    left_out |= dict.fromkeys(hours.absent_days, "the data has no counts on it")
    return {
        "times": times_code(period.study.dataset, hours.first, hours.length),
        "days": hours.days_code or None,
        "dates": period.days,
        "left_out": {day_code(day): why for day, why in sorted((left_out | period.summed.skipped).items())},
        "mean": period.is_mean,
    }
