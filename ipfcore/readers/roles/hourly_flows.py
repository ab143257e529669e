"""One row for each pair of places and hour."""

from ipfcore.readers.counting.count_tables import read_pairs
from ipfcore.readers.roles.base import DATE, PAIR, PAIR_DETAILS, Role, Template
from ipfcore.readers.roles.template_data import DAY, FLOWS, csv_text

ROLE = Role(
    "Hourly flows",
    (*PAIR, "hour", "count"),
    (*DATE, *PAIR_DETAILS),
    family="flows",
    read=read_pairs,
    templates={
        "hourly-flows": Template(
            "hourly_flows.csv",
            "Hourly flows",
            "Trips between each pair of places in each hour.",
            csv_text(
                "hour,origin,destination,count", [(f"{DAY} {hour:02d}:00", *rest) for hour, *rest in FLOWS]
            ),
        )
    },
)
