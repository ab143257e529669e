"""What an export was made from."""

import hashlib
import json
from dataclasses import asdict
from typing import TypedDict

import numpy as np

from ipfcore.datasets.dataset import Dataset
from ipfcore.exporting.options import ExportOptions
from ipfcore.inference.settings import Settings
from ipfcore.version import __version__


class Provenance(TypedDict):
    ipfcore_version: str
    dataset: str
    simulated: bool
    credit: str
    dataset_sha256: str
    inputs: list[dict[str, str]]
    settings: dict[str, object]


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
    for array in arrays if dataset.visitor_shares is None else [*arrays, dataset.visitor_shares]:
        hashed.update(np.ascontiguousarray(array, dtype=float).data)
    return hashed.hexdigest()


def provenance(dataset: Dataset, settings: Settings, options: ExportOptions) -> Provenance:
    """The record that every export carries: version, inputs and choices."""
    files = [{"name": record.name, "sha256": record.sha256} for record in dataset.report.files]
    return {
        "ipfcore_version": __version__,
        "dataset": dataset.name,
        "simulated": dataset.simulated,
        "credit": dataset.credit,
        "dataset_sha256": digest(dataset),
        "inputs": files,
        "settings": {**asdict(settings), **asdict(options)},
    }
