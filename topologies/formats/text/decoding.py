"""From a user's file to text: its size limit, its encoding and its line ends."""

import codecs
import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import BinaryIO, TypeVar

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.topologies.formats.packed.archives import is_archive, members
from steadyroute.topologies.formats.packed.compression import decompressing, read_some, require_size
from steadyroute.topologies.formats.packed.workbooks import is_workbook, sheets
from steadyroute.topologies.formats.text.assumptions import assume, assumptions

MAX_BYTES = 256_000_000
MAX_DEPTH = 64
_BLOCK_BYTES = 1_000_000
_BLOCK_CHARS = 200_000

C = TypeVar("C", bound="Cursor")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NPY = b"\x93NUMPY"
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook of the old kind; save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed twice; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip, bzip2 or xz",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it, or use zip or tar",
    b"\x80\x04\x95": "a Python pickle, which could run code; save the array with numpy.save",
    NPY: "a NumPy array, which only --traffic takes",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Return a file's text, whichever way it was saved, with ``\\n`` for every line end."""
    with open_text(path, limit) as text:
        return text


@contextmanager
def open_text(
    path: Path, limit: int = MAX_BYTES, wanted: Callable[[str], object] = bool
) -> Iterator[str]:
    """Give a file's text. Errors and assumptions inside the block get the file's name.

    The file may be compressed, or an archive of one file. Of a workbook, the text is the first
    sheet that is ``wanted``, as CSV.
    """
    with open_bytes(path, limit) as data, ExitStack() as places:
        if is_archive(data) and not is_workbook(data):
            (name, data), *others = members(data, limit)
            if others:
                raise InputError(f"the archive holds {len(others) + 1} files; unpack the right one")
            places.enter_context(located(name))
        if not is_workbook(data):
            yield decoded(data)
            return
        name, text = _sheet(data, limit, wanted)
        with located(f"sheet {name!r}"):
            yield plain(text)


@contextmanager
def open_bytes(path: Path, limit: int = MAX_BYTES) -> Iterator[bytes]:
    """Give a file's content, decompressed. The block's errors get the file's name."""
    with _opened(path, limit) as stream:
        data = read_some(stream, limit + 1)
        require_size(len(data), limit)
        yield data


def _sheet(data: bytes, limit: int, wanted: Callable[[str], object]) -> tuple[str, str]:
    found = sheets(data, limit)
    name, text = next((sheet for sheet in found if wanted(sheet[1])), found[0])
    if len(found) > 1:
        assume(f"of {len(found)} sheets, only {name!r} is read")
    return name, text


def decoded(data: bytes) -> str:
    """The text of a whole file."""
    return "".join(_blocks(data, lambda: b""))


@contextmanager
def stream_text(path: Path) -> Iterator[Iterator[str]]:
    """Give a file or pipe of any size as blocks of whole lines. The first decides the encoding."""
    with _opened(path) as stream:
        data = read_some(stream, _BLOCK_BYTES)
        if is_archive(data):
            data += read_some(stream, MAX_BYTES)
            require_size(len(data), MAX_BYTES)
            if is_workbook(data):
                data = _sheet(data, MAX_BYTES, bool)[1].encode()
        yield _blocks(data, lambda: read_some(stream, _BLOCK_BYTES))


@contextmanager
def _opened(path: Path, limit: int | None = None) -> Iterator[BinaryIO]:
    with assumptions(path), located(path), ExitStack() as stack:
        try:
            stream = stack.enter_context(path.open("rb"))
            content = decompressing(stream)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}") from None
        if limit:
            require_size(os.fstat(stream.fileno()).st_size, limit)
        yield content


def _blocks(data: bytes, more: Callable[[], bytes]) -> Iterator[str]:
    decoder = io.IncrementalNewlineDecoder(_decoder(data), translate=True)
    rest, empty = "", True
    while data:
        following = more()
        try:
            text = rest + decoder.decode(data, final=not following)
        except UnicodeError:
            raise InputError("its text is damaged or cut short; save it again as UTF-8") from None
        if "\0" in text:
            raise InputError("not a text file")
        end = text.rfind("\n") + 1 if following else len(text)
        text, rest, data = plain(text[:end]).rstrip("\x1a"), text[end:], following
        if len(rest) > 2 * _BLOCK_BYTES:
            raise InputError(f"a line is too long: the limit is {_BLOCK_BYTES // 1_000_000} MB")
        empty = empty and (not text or text.isspace())
        yield text
    if empty:
        raise InputError("the file is empty")


def plain(text: str) -> str:
    """Make text that looks the same compare the same: one form of accents, one kind of space."""
    if text.isascii():
        return text
    text = re.sub(r"[\u00a0\u2007\u2009\u202f]", " ", re.sub(r"[\ufeff\u200b]", "", text))
    return unicodedata.normalize("NFC", text)


class Cursor:
    """The line being read. An input error raised inside ``with cursor:`` is given that line."""

    line = 0

    def __enter__(self: C) -> C:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and self.line and not str(error).startswith("line "):
            raise InputError(f"line {self.line}: {error}") from None


def require_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"nested too deeply: the limit is {MAX_DEPTH} levels")


def line_blocks(text: str, start: int = 0) -> Iterator[str]:
    """The text from ``start`` in blocks of whole lines, so that none is copied all at once."""
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARS) + 1 or len(text)
        yield text[start:end]
        start = end


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor ``#`` comments, trimmed, each with its number."""
    blocks = (block.removesuffix("\n").split("\n") for block in line_blocks(text))
    for line, content in enumerate(map(str.strip, chain.from_iterable(blocks)), 1):
        if content and content[0] != "#":
            yield line, content


def tokens(pattern: re.Pattern[str], text: str) -> Iterator[tuple[int, re.Match[str]]]:
    """Each match of ``pattern``, with the line it starts on."""
    line, position = 1, 0
    for match in pattern.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        yield line, match


def _decoder(data: bytes) -> codecs.IncrementalDecoder:
    for signature, kind in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"not a text file: it is {kind}")
    if encoding := _marked_encoding(data):
        return codecs.getincrementaldecoder(encoding)()
    if b"\0" in data:
        raise InputError("not a text file, and of an unknown format; save it as CSV")
    if (declared := _DECLARED.match(data[:200])) and not _is_utf8(data):
        with suppress(LookupError, UnicodeError):
            encoding = codecs.lookup(declared[1].decode()).name
            if encoding != "utf-8" and data.decode(encoding).lstrip().startswith("<?xml"):
                return codecs.getincrementaldecoder(encoding)()
    return codecs.getincrementaldecoder("utf-8")("steadyroute-latin-1")


def _is_utf8(data: bytes) -> bool:
    """Editors change a file's encoding and leave its declaration, so valid UTF-8 comes first."""
    return len(data.decode(errors="ignore").encode()) == len(data)


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    """Decode the bytes that are not UTF-8, so that a file edited on two systems reads right."""
    assert isinstance(error, UnicodeDecodeError)
    assume("not UTF-8, so read as Latin-1 (Windows-1252); save it as UTF-8 if names look wrong")
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("steadyroute-latin-1", _as_latin_1)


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
