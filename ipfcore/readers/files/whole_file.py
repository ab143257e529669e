"""The bytes of a file whose format cannot be streamed."""

from ipfcore.errors import InputError
from ipfcore.readers.errors import as_input_error
from ipfcore.readers.files.table import Member
from ipfcore.readers.limits import LIMITS


def read_whole(member: Member) -> bytearray:
    data = bytearray()
    with as_input_error(member.name), member.open() as stream:
        while chunk := stream.read(1 << 22):
            data += chunk
            if len(data) > LIMITS.whole_file_bytes:
                limit = f"{LIMITS.whole_file_bytes / 1e6:.0f} MB"
                raise InputError(f"{member.name}: larger than the limit of {limit}.")
    return data
