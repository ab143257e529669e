"""The sizes past which input is refused."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    unpacked_bytes: int = 32_000_000_000
    """What one compressed file may unpack to. A year of Citi Bike is under a third of this."""
    compression_ratio: int = 200
    """How many times its own size a file may unpack to, once past `always_unpacked_bytes`."""
    always_unpacked_bytes: int = 100_000_000
    nesting: int = 3
    members: int = 2_000
    line_bytes: int = 4_000_000
    columns: int = 16_384
    json_bytes: int = 200_000_000
    whole_file_bytes: int = 500_000_000
    """Of a GeoPackage, an xls workbook or one file of a shapefile, which are held in memory."""
    places: int = 250_000
    hours: int = 100_000
    """Distinct hours that hold counts."""
    cells: int = 50_000_000
    """Of one wide matrix, OMX matrix, sheet or layer."""

    def room(self, packed_bytes: int) -> int:
        """How many bytes a file of this size may unpack to."""
        plausible = max(self.always_unpacked_bytes, self.compression_ratio * packed_bytes)
        return min(self.unpacked_bytes, plausible)


LIMITS = Limits()
