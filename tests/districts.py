"""Places and outlines whose districts can be told by eye."""

import json

import ipfcore
from tests.geodata import box

# West is 10.0 to 10.1 east, and East is 10.1 to 10.2; both are 50.0 to 50.1 north.
WEST, EAST = box(10.0, 50.0, 10.1, 50.1), box(10.1, 50.0, 10.2, 50.1)
PLACES = """id,name,latitude,longitude,town
094,Mill,50.02,10.02,Weston
2,Pier,50.08,10.07,Weston
3,Café,50.05,10.15,Easton
4,Farm,50.06,10.30,Easton
"""
FLOWS = "origin,destination,trips\n094,2,50\n2,3,30\n3,094,10\n4,094,10\n"
"""Of 200 departures and arrivals, Farm has 10."""


def upload(name, text):
    return ipfcore.Upload(name, text if isinstance(text, bytes) else text.encode())


def town(places=PLACES):
    return ipfcore.load(upload("flows.csv", FLOWS), *([upload("places.csv", places)] if places else []))


def at(**positions):
    """Places at these longitudes and latitudes, each with a trip to the next."""
    names = list(positions)
    flows = "".join(f"{a},{b},1\n" for a, b in zip(names, names[1:] + names[:1], strict=True))
    places = "".join(f"{name},{xy[1]},{xy[0]}\n" for name, xy in positions.items() if xy)
    return ipfcore.load(
        upload("flows.csv", f"origin,destination,trips\n{flows}"),
        upload("places.csv", f"id,latitude,longitude\n{places}"),
    )


def geojson(*features, name="d.geojson", **more):
    """Each feature is its name or its properties, and then a polygon's rings or a whole geometry."""
    listed = [
        {
            "type": "Feature",
            "properties": own if isinstance(own, dict) else {"name": own},
            "geometry": rings[0]
            if isinstance(rings[0], dict | None)
            else {"type": "Polygon", "coordinates": rings},
        }
        for own, *rings in features
    ]
    return upload(name, json.dumps({"type": "FeatureCollection", "features": listed, **more}))


def by_name(dataset, districts):
    return {
        name: districts.names[at] for name, at in zip(dataset.places.names, districts.of_place, strict=True)
    }
