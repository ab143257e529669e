"""Users' files to a `Dataset`, with a report of what was read (docs/inputs.md).

`files` opens files as tables of cells, and `recognition` gives each table one of the `roles`.
A `TableReader` reads its cells as `values`, and `counting` or `poi` makes the data set from them.
On the way, `places` joins the tables' places, and `sum_rows` finds the rows that only add up others.
"""

from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.loading import load
from ipfcore.readers.options import FileOptions, Upload
from ipfcore.readers.previewing import Preview, preview
from ipfcore.readers.roles import ROLES, TEMPLATES
from ipfcore.readers.roles.base import Role, Template

__all__ = [
    "LIMITS",
    "ROLES",
    "TEMPLATES",
    "AmbiguousError",
    "FileOptions",
    "Preview",
    "Role",
    "Template",
    "Upload",
    "load",
    "preview",
]
