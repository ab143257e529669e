"""The names and positions of the places that other tables count."""

from ipfcore.readers.recognition.gtfs_stops import stop_fields
from ipfcore.readers.roles.base import DETAILS, Role, Template
from ipfcore.readers.roles.template_data import PLACES, csv_text

ROLE = Role(
    "Places",
    ("place",),
    (*DETAILS, "alias", "category"),
    family="places",
    recognise=stop_fields,
    templates={
        "places": Template(
            "places.csv",
            "Places",
            "Names and coordinates, for the map. Load them with any of the others.",
            csv_text("id,name,latitude,longitude", PLACES),
        )
    },
    first_template="places",
)
