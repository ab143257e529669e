"""Rebuilds the files in this folder from three npm packages. README.md here gives the commands."""

import gzip
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ipfcore
from ipfcore.datasets.dataset import Words

HERE = Path(__file__).parent


def remake_flights(vega: Path) -> None:
    flights = pd.read_parquet(vega / "data/flights-3m.parquet", columns=["date", "origin", "destination"])
    march = flights[flights["date"].dt.strftime("%Y-%m") == "2001-03"]
    airports = pd.read_csv(vega / "data/airports.csv")
    airports["name"] = airports["city"].fillna(airports["name"]) + " " + airports["iata"]
    airports = airports.rename(columns={"iata": "id"})[["id", "name", "latitude", "longitude"]]
    dataset = ipfcore.load(
        ipfcore.Upload(
            "flights-3m, March 2001", march.rename(columns={"date": "start time"}).to_parquet(index=False)
        ),
        ipfcore.Upload("airports.csv", airports.to_csv(index=False).encode()),
    )
    credit = (
        "US Bureau of Transportation Statistics (flights) and Federal Aviation Administration (airports), "
        "through vega-datasets. A flight counts in the hour of its departure, local time."
    )
    words = Words("flight", "airport", "airport")
    ipfcore.save(
        replace(dataset, name="US flights, March 2001", credit=credit, words=words), HERE / "flights.ipf"
    )


def rings(path: Path, layer: str) -> list[Any]:
    """The outer ring of each polygon in a TopoJSON layer, with longitudes that never jump across 180."""
    topology = json.loads(path.read_text())
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    found = []
    for shape in topology["objects"][layer]["geometries"]:
        for polygon in [shape["arcs"]] if shape["type"] == "Polygon" else shape["arcs"]:
            ring = np.concatenate([arcs[k] if k >= 0 else arcs[~k][::-1] for k in polygon[0]])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            ring = ring.round(2)
            ring = ring[np.diff(ring, axis=0, prepend=np.inf).any(axis=1)]
            if len(ring) > 3 and ring[:, 1].min() > -60:
                found.append(ring.tolist())
    return found


def remake_outline(world: Path, states: Path) -> None:
    outline = {
        "countries": rings(world / "countries-50m.json", "countries"),
        "states": rings(states / "states-10m.json", "states"),
    }
    text = json.dumps(outline, separators=(",", ":"))
    (HERE / "outline.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    packages = Path(sys.argv[1])
    remake_outline(packages / "world-atlas", packages / "us-atlas")
    remake_flights(packages / "vega-datasets")
