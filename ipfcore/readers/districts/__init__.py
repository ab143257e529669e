"""The user's own districts, from outlines or from a table of places (docs/districts.md).

`sheets` reads the files. `matching` finds the rows that name places, and `locating` the outlines that hold
them. `naming` ranks the columns that could name districts, and `assemble` makes the `Districts`.
"""

from ipfcore.readers.districts.loading import DistrictSource, district_columns, load_districts

__all__ = ["DistrictSource", "district_columns", "load_districts"]
