"""Whether a matrix's rows are its origins or its destinations."""

import re

from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.table_reader import TableReader


def rows_are_destinations(reader: TableReader) -> bool:
    """As chosen, or as the corner says, or a title such as "Exit stations | Entry stations ->"."""
    if reader.options.rows:
        return reader.options.rows == "destinations"
    corner = reader.table.written_headers[0]
    title = reader.table.title.split(" | ")
    captions = [Header.of(text) for text in title[:2]]
    if side := next(filter(None, (Header.of(word).side for word in Header.of(corner).words)), None):
        evidence = f"its corner reads '{corner.strip()}'"
    elif {caption.side for caption in captions} == {"origin", "destination"}:
        across = [bool(re.search("->|→|column", text, re.IGNORECASE)) for text in title[:2]]
        side = captions[across[0]].side
        evidence = f"its title reads '{' | '.join(title[:2])}'"
    else:
        reader.table.note("the matrix's rows were taken as origins and its columns as destinations.")
        return False
    if side == "destination":
        reader.table.note(f"the matrix's rows were taken as destinations, because {evidence}.")
    return side == "destination"
