"""Users' files to a `Dataset`, with a report of what was read (docs/inputs.md).

`files` opens containers and yields tables of cells, `recognise` gives each table a role, `values` reads
cells, `shapes` tallies the tables of each role, and `assemble` makes the data set.
"""

from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.loading import Preview, load, preview
from ipfcore.readers.options import FileOptions, Upload
from ipfcore.readers.roles import ROLES, TEMPLATES
from ipfcore.readers.roles._role import Role, Template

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
