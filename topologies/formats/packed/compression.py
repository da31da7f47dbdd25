"""gzip, bzip2 and xz, told by their first bytes, and the limit on what they unpack to."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from typing import BinaryIO, cast

from steadyroute.errors import InputError

DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError)
"""What the decompressors raise for bad data."""
_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P)")


def require_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"too large: the limit is {limit // 1_000_000} MB, once unpacked")


def decompressing(stream: io.BufferedReader) -> BinaryIO:
    """The stream itself, or a view of it that decompresses as it is read."""
    start = stream.peek(10)
    if start.startswith(b"\x1f\x8b"):
        return cast(BinaryIO, gzip.GzipFile(fileobj=stream))
    if start.startswith(b"\xfd7zXZ\0"):
        return cast(BinaryIO, lzma.LZMAFile(stream))
    return cast(BinaryIO, bz2.BZ2File(stream)) if _BZIP2.match(start) else stream


def read_some(stream: BinaryIO, size: int) -> bytes:
    """Read up to ``size`` bytes. A failure of the disk or of decompression is an input error."""
    try:
        return stream.read(size)
    except DAMAGE as error:
        if cause := getattr(error, "strerror", None):
            raise InputError(f"cannot read it: {cause}") from None
        raise InputError(f"its compressed data is damaged or cut short ({error})") from None
