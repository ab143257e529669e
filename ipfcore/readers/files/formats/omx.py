"""Open Matrix (OMX) files: HDF5 with matrices under /data and zone ids under /lookup."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.files.formats.omx_lookups import read_zones
from ipfcore.readers.files.table import Member, Table
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.recognition.header_words import split_words
from ipfcore.types import Floats, Mask

if TYPE_CHECKING:
    import h5py

    from ipfcore.readers.options import FileOptions

_BAND_CELLS = 1 << 20
_CORNER = 8


class OmxTable(Table):
    """One matrix of the file. The sample is its top left corner, or the list of matrices to choose from."""

    description = ""
    """The matrix's title, or else its name."""
    is_skim = False
    """Whether the file says that it holds times, distances or fares."""

    def __init__(self, member: Member, options: FileOptions) -> None:
        self._member = member
        with _opened(member) as file:
            found = _arrays(member.name, file, "data")
            self.matrices = [name for name, array in found.items() if array.ndim == 2]
            if not self.matrices:
                raise InputError(f"{member.name}: this HDF5 file holds no OMX matrix.")
            self._chosen = options.matrix or (self.matrices[0] if len(self.matrices) == 1 else None)
            if self._chosen not in self.matrices:
                super().__init__(member.name, ["matrix"], [[name] for name in self.matrices])
                return
            array = found[self._chosen]
            _require_within_limits(member.name, array)
            title, kind = (_text(array.attrs.get(key, "")) for key in ("TITLE", "MATRIXTYPE"))
            self.description = title or str(self._chosen)
            words = {*split_words(self.description), *split_words(kind)}
            self.is_skim = bool(
                words & {"skim", "skims", "time", "minutes", "distance", "dist", "fare", "cost"}
            )
            self.zones = read_zones(_arrays(member.name, file, "lookup"), array.shape, options)
            self.row_ids, self.column_ids = self.zones.ids
            corner = zip(self.row_ids, array[:_CORNER, :_CORNER].astype(float), strict=False)
            sample = [[label, *(f"{value:g}" for value in row)] for label, row in corner]
            super().__init__(member.name, [str(self._chosen), *self.column_ids[:_CORNER]], sample)

    def require_choice(self) -> str:
        """The name of the matrix to read. Raises if the user must still choose it or its lookup."""
        if self._chosen is None or self._chosen not in self.matrices:
            wrong = f"has no matrix called '{self._chosen}'. It " if self._chosen else ""
            raise AmbiguousError(
                f"{self.name}: {wrong}holds the matrices {listed(self.matrices, 20)}.",
                "Choose one with --matrix NAME.",
            )
        if self.zones.doubt:
            raise AmbiguousError(f"{self.name}: {self.zones.doubt}.", "Choose with --lookup NAME.")
        return self._chosen

    def bands(self) -> Iterator[tuple[int, Floats, Mask]]:
        """Runs of whole rows: the position of the first, the cells, and which are missing and so zero."""
        with _opened(self._member) as file:
            array = file["data"][self.require_choice()]
            missing = np.ravel(array.attrs.get("NA", []))
            step = max(1, _BAND_CELLS // array.shape[1], array.chunks[0] if array.chunks else 1)
            for first in range(0, array.shape[0], step):
                band = array[first : first + step].astype(float)
                blank = np.zeros(band.shape, bool)
                if len(missing) and missing.dtype.kind in "iuf":
                    blank = np.isnan(band) if np.isnan(missing[0]) else band == missing[0]
                yield first, np.where(blank, 0, band), blank


def _text(attribute: object) -> str:
    return (
        attribute.decode(errors="replace")
        if isinstance(attribute, bytes)
        else attribute
        if isinstance(attribute, str)
        else ""
    )[:100]


@contextmanager
def _opened(member: Member) -> Iterator[h5py.File]:
    """The file as HDF5. Without h5py, the error names the extra to install."""
    try:
        import h5py
    except ImportError as error:
        raise InputError(f"{member.name}: reading OMX needs h5py: pip install 'ipfcore[omx]'.") from error
    with member.open() as stream, h5py.File(stream, "r") as file:
        yield file


def _arrays(name: str, file: h5py.File, folder: str) -> dict[str, h5py.Dataset]:
    """The arrays in one group. Links and outside storage are refused, since they would read other files."""
    import h5py

    refusal = InputError(f"{name}: /{folder} points to data held elsewhere, which is not read.")

    def child(group: h5py.Group, key: str) -> h5py.HLObject:
        if not isinstance(group.get(key, getlink=True), h5py.HardLink):
            raise refusal
        return group[key]

    if folder not in list(file) or not isinstance(group := child(file, folder), h5py.Group):
        return {}
    arrays = {key: item for key in group if isinstance(item := child(group, key), h5py.Dataset)}
    if any(array.is_virtual or array.external for array in arrays.values()):
        raise refusal
    return arrays


def _require_within_limits(name: str, array: h5py.Dataset) -> None:
    """Refuse a matrix that is too large, or holds no numbers."""
    if array.dtype.kind not in "iufb" or not array.size:
        raise InputError(f"{name}: the matrix holds no numbers.")
    if (
        max(array.size, np.prod(array.chunks or 1, dtype=float)) > LIMITS.cells
        or max(array.shape) > LIMITS.places
    ):
        size = " by ".join(f"{side:,}" for side in array.shape)
        raise InputError(f"{name}: the matrix is {size}, past the limit of {LIMITS.cells:,} cells.")
