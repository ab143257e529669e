"""The user's own districts, from outlines or from a table of places (docs/districts.md).

`sheets` reads the files. `matching` finds the rows that name places, and `locating` the outlines that hold
them. `columns` chooses the names, by the merits in `naming`, and `assemble` makes the `Districts`.
"""

from ipfcore.readers.districts.loading import (
    DistrictFile,
    DistrictSource,
    district_columns,
    groupings_in,
    load_districts,
    try_districts,
)

__all__ = [
    "DistrictFile",
    "DistrictSource",
    "district_columns",
    "groupings_in",
    "load_districts",
    "try_districts",
]
