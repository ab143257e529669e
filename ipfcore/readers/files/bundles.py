"""Files whose meaning depends on those beside them: shapefiles, GTFS feeds and TNTP networks."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import PurePosixPath
from typing import NamedTuple

from ipfcore.errors import InputError
from ipfcore.readers.errors import as_input_error
from ipfcore.readers.files.containers import digest
from ipfcore.readers.files.formats import gtfs, tntp
from ipfcore.readers.files.formats.shapefiles import PARTS, Shapefile
from ipfcore.readers.files.formats.xls import compound_kind
from ipfcore.readers.files.table import Member
from ipfcore.readers.files.text_decoding import Decoder

_SIDE_FILE = re.compile(
    r"\.(shp|shx|dbf|prj|cpg|sbn|sbx|fbn|fbx|ain|aih|ixs|mxs|qix|fix|qpj|qmd|qml|sld|lyr|lyrx|cst|xml"
    r"|shp\.[\w.]*xml|\w+\.atx|shp\.[\w.-]+\.lock)"
)
"""What follows the name in the files of a shapefile, with its indexes, styles and metadata."""
_INDEXES = (".shx", ".sbn", ".sbx", ".fbn", ".fbx")
"""These begin with the same bytes as a .shp."""


class Found(NamedTuple):
    """An innermost file, with its format and the file that it was handed over in."""

    kind: str
    member: Member
    file: Member


def bundled(found: list[Found]) -> list[Found]:
    """The same files in order, with one entry for those that belong together."""
    folders = defaultdict(list)
    for position, each in enumerate(found):
        folders[_folder(each.member)].append(position)
    kept: dict[int, Found] = {}
    for positions in folders.values():
        files = {position: found[position] for position in positions}
        _join_shapefiles(files)
        _join_feed(files)
        _drop_journals(files)
        kept |= files
    told = [kept[position]._replace(kind=_closer_kind(kept[position])) for position in sorted(kept)]
    if any(each.kind == tntp.TRIPS for each in told):
        return [each._replace(kind=tntp.LINK_FLOWS) if _holds_link_flows(each) else each for each in told]
    return told


def _folder(member: Member) -> tuple[str, ...]:
    """What the files of one folder or archive have in common, even where two folders have one name."""
    return tuple(str(PurePosixPath(alias.replace("\\", "/")).parent) for alias in member.aliases)


def _base_name(each: Found) -> str:
    return each.member.name.rpartition("/")[2].lower()


def _opening(member: Member) -> str:
    """The first characters, or none if they cannot be decoded, which is reported when the file is read."""
    try:
        with as_input_error(member.name):
            return Decoder(member, None).start(4096)
    except InputError:
        return ""


def _closer_kind(each: Found) -> str:
    """The format, where the first few bytes were not enough to tell it."""
    if each.kind == "compound":
        return compound_kind(each.member)
    if each.kind == "text":
        return tntp.kind_of_text(each.member.name, _opening(each.member)) or "text"
    return each.kind


def _holds_link_flows(each: Found) -> bool:
    return each.kind == "text" and tntp.holds_link_flows(_opening(each.member))


def _join_shapefiles(files: dict[int, Found]) -> None:
    """Replace each .shp and the files of the same name with one `Shapefile`."""
    shaped = [at for at, each in files.items() if each.kind == "shapefile"]
    for position in [at for at in shaped if not _base_name(files[at]).endswith(_INDEXES)]:
        if not (main := files.get(position)):
            continue  # it was given twice
        stem = PurePosixPath(_base_name(main)).stem
        parts = {".shp": main.member}
        for other, each in list(files.items()):
            suffix = _base_name(each)[len(stem) :]
            if other != position and _base_name(each).startswith(stem) and _SIDE_FILE.fullmatch(suffix):
                if suffix in parts and digest(parts[suffix]) != digest(each.member):
                    raise InputError(
                        f"{each.member.name}: two different files have this name. Zip each shapefile."
                    )
                if suffix in PARTS:
                    parts[suffix] = each.member
                del files[other]
        files[position] = main._replace(member=Shapefile.of(parts))
    for position, each in files.items():
        if _base_name(each).endswith((*_INDEXES, ".dbf")) and "\0" in _opening(each.member):
            files[position] = each._replace(kind="a part of a shapefile, without its .shp")


def _join_feed(files: dict[int, Found]) -> None:
    """Take out the files of a GTFS feed other than its stops, which are left with their names."""
    lists = [at for at, each in files.items() if _base_name(each) == gtfs.STOPS and each.kind == "text"]
    if not lists or "stop_id" not in _opening(files[lists[0]].member).lower():
        return
    names = {_base_name(each) for each in files.values()}
    others = [
        position
        for position, each in files.items()
        if gtfs.is_feed_file(_base_name(each), names)
        and (_base_name(each) != gtfs.TRIPS or not gtfs.holds_journeys(_opening(each.member)))
    ]
    if skipped := tuple(_base_name(files.pop(position)) for position in others):
        stops = files[lists[0]]
        files[lists[0]] = stops._replace(kind="gtfs", member=gtfs.Feed.of(stops.member, skipped))


def _drop_journals(files: dict[int, Found]) -> None:
    """Take out the working files of a GeoPackage. If they hold changes, the GeoPackage is out of date."""
    for name in [_base_name(each) for each in files.values() if each.kind == "geopackage"]:
        for position, each in list(files.items()):
            if _base_name(each) == f"{name}-wal" and each.member.size:
                raise InputError(
                    f"{each.member.name}: holds changes that are not yet in the GeoPackage. "
                    "Close the program that has it open, and try again."
                )
            if _base_name(each) in (f"{name}-wal", f"{name}-shm"):
                del files[position]
