"""The release number, recorded in every saved file and export."""

__version__ = "1.2.0"
