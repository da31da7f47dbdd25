"""From a user's file to text: its size limit, its encoding and its line ends."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.topologies.readers.assumptions import assume, assumptions

MAX_BYTES = 256_000_000
MAX_DEPTH = 64

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PACKED = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Return a file's text, whichever way it was saved, with ``\\n`` for every line end."""
    with open_text(path, limit) as text:
        return text


@contextmanager
def open_text(path: Path, limit: int = MAX_BYTES) -> Iterator[str]:
    """Give a file's text. Errors and assumptions inside the block get the file's name."""
    with assumptions(path), located(path):
        try:
            with path.open("rb") as stream:
                require_size(os.fstat(stream.fileno()).st_size, limit)
                data = stream.read(limit + 1)  # a pipe has no size to ask for
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}") from None
        require_size(len(data), limit)
        text = _decode(data).lstrip("\ufeff").rstrip("\x1a")
        del data
        if "\0" in text:
            raise InputError("not a text file")
        if not text or text.isspace():
            raise InputError("the file is empty")
        yield unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def require_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"too large: the limit is {limit // 1_000_000} MB")


def require_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"nested too deeply: the limit is {MAX_DEPTH} levels")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor ``#`` comments, trimmed, each with its number."""
    line, position = 1, 0
    for match in re.finditer(r"[^\n]+", text):
        line += text.count("\n", position, match.start())
        position = match.end()
        content = match[0].strip()
        if content and content[0] != "#":
            yield line, content


def _decode(data: bytes) -> str:
    for signature, kind in _PACKED.items():
        if data.startswith(signature):
            raise InputError(f"not a text file: it is {kind}")
    if encoding := _marked_encoding(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            raise InputError(f"byte {error.start}: not valid {encoding.upper()} text") from None
    with suppress(UnicodeDecodeError):
        return data.decode()
    if declared := _DECLARED.match(data[:200]):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode())
    assume("not UTF-8, so read as Latin-1 (Windows-1252); save it as UTF-8 if names look wrong")
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _marked_encoding(data: bytes) -> str | None:
    """Go by the byte-order mark, or by the zero bytes that UTF-16 puts beside ASCII letters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None
