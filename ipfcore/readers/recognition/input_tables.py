"""The tables in the files handed over, each with its role, before any is read in full."""

from __future__ import annotations

import re
from contextlib import ExitStack
from pathlib import PurePosixPath

from ipfcore.errors import InputError
from ipfcore.readers.errors import as_input_error
from ipfcore.readers.files.bundles import Found, bundled
from ipfcore.readers.files.containers import File, Unpacker, as_members, given_name
from ipfcore.readers.files.formats import open_tables
from ipfcore.readers.files.formats.omx import OmxTable
from ipfcore.readers.files.table import Member, Table
from ipfcore.readers.options import OptionsByTable, values_of
from ipfcore.readers.recognition.header_words import header_key
from ipfcore.readers.recognition.table_role import ONE_SIDE, Recognition, recognise
from ipfcore.readers.recognition.table_sides import settle_sides
from ipfcore.readers.reshaping.carried_labels import carried_down
from ipfcore.readers.reshaping.ditto_marks import without_ditto_marks
from ipfcore.readers.reshaping.layouts import reshaped
from ipfcore.readers.roles import role_named
from ipfcore.readers.table_reader import TableReader

_DOCUMENT = re.compile(
    r"(^|/)(readme|licen[cs]e|copying|notice)[^/]*$|\.(md|pdf|html?|docx?|rtf|png|jpe?g)$", re.IGNORECASE
)
_BY_PRODUCT = re.compile(
    r"(^|/)(_SUCCESS|_(started|committed)_\w+|_(common_)?metadata|\.DS_Store|Thumbs\.db|desktop\.ini|\._[^/]*)$"
    r"|\.crc$|/(_temporary|\.ipynb_checkpoints|\.git)/"
)
"""What Spark, notebooks and file managers leave among the data."""
_NAMED_AS_DATA = re.compile(
    r"pattern|part|\.([ct]sv|gz|zip|bz2|xz|zst|7z|parquet|xlsx?|geojson)$", re.IGNORECASE
)


class InputTables:
    """A reader for each table in the files, and the names of the files that hold none."""

    def __init__(
        self, files: tuple[File, ...], options: OptionsByTable, stack: ExitStack, whole: bool
    ) -> None:
        """Unless `whole`, formats that cannot be streamed are read only as far as a preview needs."""
        self._options = options
        self._whole = whole
        self.files = [member for file in files for member in as_members(file, stack)]
        self.readers: list[TableReader] = []
        self.saved: list[Member] = []
        self.skipped: list[str] = []
        """Documents, empty files and by-products."""
        self._unreadable: dict[str, InputError] = {}
        """Other files that hold no table. They are skipped beside POI patterns, and otherwise refused."""
        found: list[Found] = []
        for file in self.files:
            if _BY_PRODUCT.search(file.name):
                self.skipped.append(file.name)
                continue
            found += (Found(*each, file) for each in Unpacker(file, stack).innermost_files(file))
        for kind, member, file in bundled(found):
            with as_input_error(member.name):
                self._add(kind, member, file)
        if self._unreadable and not any(reader.role == "patterns" for reader in self.readers):
            raise next(iter(self._unreadable.values()))
        self.skipped += self._unreadable
        options.require_all_used([reader.name for reader in self.readers])
        settle_sides(self.readers)
        if len(self.readers) == 1 and not self.saved:
            _keep_as_aggregate(self.readers[0])

    def _add(self, kind: str, member: Member, file: Member) -> None:
        """Recognise the tables in one file, or set it aside as saved, skipped or unreadable."""
        options = self._options.for_table(member.aliases)
        is_within = member.name != given_name(file)
        is_no_table = _DOCUMENT.search(member.name) or _is_empty(member)
        # A CSV that is packed in a way that cannot be read is refused, and not skipped.
        is_foreign = " " in kind and ".csv" not in PurePosixPath(member.name).suffixes
        if kind == "saved":
            self.saved.append(member)
        elif is_within and (is_no_table or is_foreign or _BY_PRODUCT.search(member.name)):
            self.skipped.append(member.name)
        else:
            try:
                tables = open_tables(kind, member, options, self._whole)
            except InputError as error:
                if options.role != "ignore":
                    if not is_no_table and _NAMED_AS_DATA.search(PurePosixPath(member.name).name):
                        raise
                    self._unreadable[member.name] = error
                    return
                tables = {"": Table(member.name, [], [])}
            for sheet, table in tables.items():
                self.readers.append(self._reader(table, member, file, sheet))

    def _reader(self, source: Table, member: Member, file: Member, sheet: str) -> TableReader:
        """A table of totals that prints each label only once is read with the labels carried down."""
        source = without_ditto_marks(source) or source
        reader = self._recognised(source, member, file, sheet)
        is_totals = reader.role == ONE_SIDE or role_named(reader.role).family == "totals"
        if is_totals and (carried := carried_down(reader.table, reader.columns)):
            return self._recognised(carried, member, file, sheet)
        return reader

    def _recognised(self, source: Table, member: Member, file: Member, sheet: str) -> TableReader:
        """Make the table long, and then find its role."""
        aliases = [*member.aliases, sheet, source.name]
        table = reshaped(source, self._options.for_table(aliases, source.headers))
        own = self._options.for_table(aliases, table.headers)
        headers = {header_key(header): header for header in table.headers}
        selection = {
            headers[key]: values_of(values)
            for column, values in own.where.items()
            if (key := header_key(column)) in headers
        }
        return TableReader(table, member, file, own, recognise(table, own), sheet, selection)


def _keep_as_aggregate(reader: TableReader) -> None:
    """An OMX matrix that comes alone has no counts to guide. Its reader says what it seems to hold."""
    if isinstance(reader.table, OmxTable) and not reader.options.role:
        reader.recognition = Recognition("matrix", {})


def _is_empty(member: Member) -> bool:
    with member.open() as stream:
        return not stream.read(1)
