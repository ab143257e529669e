"""Paths, folders, uploads, zips and gzips, unpacked within the limits. Formats are told by content."""

from __future__ import annotations

import gzip
import hashlib
import io
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, cast

from ipfcore.datasets.saved import MANIFEST
from ipfcore.errors import InputError
from ipfcore.readers.errors import as_input_error, too_large, too_many_files
from ipfcore.readers.files.formats import SIGNATURES
from ipfcore.readers.files.formats.shapefiles import PARTS
from ipfcore.readers.files.table import Member
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.options import AnyUpload, Upload

File = str | os.PathLike[str] | AnyUpload

_SIGNATURES = {
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\x1f\x8b": "gzip",
    **SIGNATURES,
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}
"""Archives, the formats that are read, and words for those that are not."""
_TYPICAL_GZIP_RATIO = 6
_PROBE_BYTES = 1 << 23


@dataclass(frozen=True)
class _InFolder(Member):
    folder: str


def as_members(file: File, stack: ExitStack) -> list[Member]:
    """A file as it was handed over, or each of the files under a folder."""
    if isinstance(file, AnyUpload) or not os.path.isdir(file):
        return [_as_member(each, stack) for each in (file, *_shapefile_parts(file))]
    root = Path(file)
    folder = Path(os.path.abspath(root)).name or str(root)
    paths = list(islice(_walk(root, set()), LIMITS.members + 1))
    if len(paths) > LIMITS.members:
        raise too_many_files(str(root))
    if not paths:
        raise InputError(f"{root}: the folder holds no files.")
    members: list[Member] = []
    for path in paths:
        member = _as_member(path, stack)
        within = path.relative_to(root).as_posix()
        name = f"{folder}/{within}"
        aliases = (folder, str(root), os.fspath(file), *member.aliases, within, name)
        members.append(_InFolder(name, aliases, member.open, member.size, member.room, folder))
    return members


def _shapefile_parts(file: File) -> list[Path]:
    """The files that lie beside a .shp on disk and belong to it."""
    if isinstance(file, AnyUpload) or (path := Path(file)).suffix.lower() != ".shp":
        return []
    spell = str.upper if path.suffix.isupper() else str.lower
    return [part for suffix in PARTS if os.path.isfile(part := path.with_suffix(spell(suffix)))]


def name_of(file: File) -> str:
    """An upload's name, or a path as it was given."""
    return file.name if isinstance(file, AnyUpload) else str(file)


def open_upload(file: AnyUpload) -> IO[bytes]:
    return io.BytesIO(file.data) if isinstance(file, Upload) else _open(Path(file.path))


def given_name(file: Member) -> str:
    """The name of what the user gave: the file, or the folder that it was found in."""
    return file.folder if isinstance(file, _InFolder) else file.name


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """The files at any depth, in order, without hidden ones. A folder reached twice by links is read once."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    try:
        paths = sorted(path for path in folder.iterdir() if not _is_hidden(path.name))
    except OSError as error:
        raise InputError(f"{folder}: cannot be opened: {error.strerror}.") from error
    for path in paths:
        if path.is_dir():
            yield from _walk(path, seen)
        elif path.is_file() or not path.exists():  # a broken link is refused when it is opened
            yield path


def _as_member(file: File, stack: ExitStack) -> Member:
    """One upload or path. A pipe is copied to disk, so that it can be read more than once."""
    if isinstance(file, AnyUpload):
        return Member(file.name, (file.name,), partial(open_upload, file), file.size, LIMITS.room(file.size))
    path = Path(file)
    try:
        with path.open("rb") as stream:
            stored = path if path.is_file() else _spool(stream, stack)
        size = stored.stat().st_size
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be opened: {getattr(error, 'strerror', error)}.") from error
    aliases = (path.name, str(path), os.fspath(file))
    return Member(path.name, aliases, partial(_open, stored), size, LIMITS.room(size))


def digest(member: Member) -> str:
    """The SHA-256 of the file's bytes."""
    sha256 = hashlib.sha256()
    with as_input_error(member.name), member.open() as stream:
        while chunk := stream.read(1 << 22):
            sha256.update(chunk)
    return sha256.hexdigest()


class Unpacker:
    """Walks one file, counting everything within it against that file's allowance."""

    def __init__(self, file: Member, stack: ExitStack) -> None:
        self._file = file
        self._stack = stack
        self._bytes = self._members = 0

    def innermost_files(self, member: Member, depth: int = 0) -> Iterator[tuple[str, Member]]:
        """Each innermost file with its format, such as "text", "xlsx" or "saved", or words for any other."""
        with as_input_error(member.name):
            with member.open() as stream:
                start = stream.read(8)
            kind = next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), "text")
            if depth and kind in ("zip", "parquet", "omx"):
                member = self._seekable(member)
            if kind == "zip":
                yield from self._files_in_zip(member, depth)
            elif kind == "gzip":
                self._require_shallow(depth)
                unpacked = partial(_gunzip, member, self._file)
                inner = replace(member, open=unpacked, size=member.size * _TYPICAL_GZIP_RATIO)
                with _MeteredGzip(member.open(), self._file) as probe:
                    probe.refuse_bomb()
                yield from self.innermost_files(inner, depth + 1)
            else:
                yield kind, member

    def _files_in_zip(self, member: Member, depth: int) -> Iterator[tuple[str, Member]]:
        """The innermost files of a zip, or the zip itself if it is a document or a saved data set."""
        stream = self._stack.enter_context(member.open())
        try:
            archive = self._stack.enter_context(zipfile.ZipFile(stream))
        except zipfile.BadZipFile as error:
            raise InputError(f"{member.name}: the zip is damaged or cut short. Fetch it again.") from error
        entries = [entry for entry in archive.infolist() if not _is_clutter(entry)]
        self._require_within_limits(member, entries)
        names = {entry.filename for entry in entries}
        if MANIFEST in names or "xl/workbook.xml" in names:
            yield "saved" if MANIFEST in names else "xlsx", member
            return
        if "[Content_Types].xml" in names or "mimetype" in names:
            yield "an office document other than xlsx", member
            return
        self._require_shallow(depth)
        if not entries:
            raise InputError(f"{member.name}: the zip holds no files.")
        for entry in sorted(entries, key=lambda entry: entry.filename):
            name = f"{member.name}/{entry.filename}"
            aliases = (*member.aliases, PurePosixPath(entry.filename).name, entry.filename, name)
            inner = Member(name, aliases, partial(archive.open, entry), entry.file_size, member.room)
            yield from self.innermost_files(inner, depth + 1)

    def _require_within_limits(self, member: Member, entries: list[zipfile.ZipInfo]) -> None:
        """Count a zip's entries against the limits, and refuse any that cannot be unpacked safely."""
        self._members += len(entries)
        self._bytes += sum(entry.file_size for entry in entries)
        if self._members > LIMITS.members:
            raise too_many_files(self._file.name)
        if self._bytes > self._file.room:
            raise too_large(self._file.name)
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError(f"{member.name}: the zip needs a password. Unpack it first.")
        # Only these two methods can be unpacked a bounded piece at a time.
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise InputError(f"{member.name}: the zip uses an unusual compression method. Unpack it first.")

    def _require_shallow(self, depth: int) -> None:
        if depth >= LIMITS.nesting:
            raise InputError(f"{self._file.name}: archives are nested past the limit of {LIMITS.nesting}.")

    def _seekable(self, member: Member) -> Member:
        """The same file, unpacked to disk."""
        with member.open() as stream:
            return replace(member, open=partial(_open, _spool(stream, self._stack)))


class _MeteredGzip(gzip.GzipFile):
    """Gzip does not declare its unpacked size, so the limit is applied while reading."""

    def __init__(self, packed: IO[bytes], file: Member) -> None:
        super().__init__(fileobj=packed, mode="rb")
        self._packed = packed
        self._file = file
        self._unpacked = 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(self._file.room + 1 if size is None or size < 0 else size)
        self._unpacked += len(data)
        if self._unpacked > min(self._file.room, LIMITS.room(self._packed.tell())):
            raise too_large(self._file.name)
        return data

    def refuse_bomb(self) -> None:
        """Unpack without parsing for as long as the ratio is implausible, which reaches the limit sooner."""
        while self.read(_PROBE_BYTES) and self._unpacked > LIMITS.compression_ratio / 4 * self._packed.tell():
            pass

    def close(self) -> None:
        super().close()
        self._packed.close()


def _gunzip(member: Member, file: Member) -> IO[bytes]:
    return cast(IO[bytes], _MeteredGzip(member.open(), file))


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _spool(stream: IO[bytes], stack: ExitStack) -> Path:
    """A copy on disk, for formats that are read out of order."""
    path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ipfcore-"))) / "member"
    with path.open("wb") as copy:
        shutil.copyfileobj(stream, copy)
    return path


def _is_clutter(entry: zipfile.ZipInfo) -> bool:
    path = PurePosixPath(entry.filename)
    return entry.is_dir() or "__MACOSX" in path.parts or _is_hidden(path.name)


def _is_hidden(name: str) -> bool:
    return name == "__MACOSX" or name.startswith((".", "~$"))
