"""The files in a zip or tar archive, and which files of an archive or folder hold data."""

import io
import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any, cast

from steadyroute.documents import located
from steadyroute.errors import InputError
from steadyroute.topologies.formats.packed.compression import (
    DAMAGE,
    decompressing,
    read_some,
    require_size,
)
from steadyroute.topologies.formats.text.assumptions import assume, counted

NOT_DATA = re.compile(
    r"(?is)[.~].*|(readme|license|licence)\b.*|.*\.(hosts|md)|thumbs\.db|desktop\.ini"
)
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_BROKEN = (zipfile.BadZipFile, tarfile.TarError, RuntimeError, ValueError, OverflowError, *DAMAGE)


def natural_order(name: str) -> list[str | int]:
    """A key by which ``tm2`` sorts before ``tm10``."""
    parts = re.split(r"([0-9]{1,30})", name)
    return [int(part) if n % 2 else part for n, part in enumerate(parts)]


def is_archive(data: bytes) -> bool:
    return data.startswith(_ZIP) or (
        data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]
    )


def zipped_sizes(data: bytes) -> dict[str, int]:
    """The unpacked size of each file in a zip archive. Other data has none."""
    if not data.startswith(_ZIP):
        return {}
    with _reported(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {member.filename: member.file_size for member in archive.infolist()}


def members(data: bytes, limit: int) -> list[tuple[str, bytes]]:
    """The name and decompressed content of each data file, in the natural order of the names.

    Together they may have ``limit`` bytes.
    """
    require_size(sum(zipped_sizes(data).values()), limit)
    found, size = [], 0
    with _reported():
        for name, stream in _zip_files(data) if data.startswith(_ZIP) else _tar_files(data):
            if name.endswith(".hosts"):
                assume("a .hosts file inside an archive is not read; put it beside the archive")
            if NOT_DATA.fullmatch(PurePosixPath(name).name):
                continue
            with located(name):
                unpacked = decompressing(io.BufferedReader(cast(Any, stream)))
                content = read_some(unpacked, limit - size + 1)
                size += len(content) + sum(zipped_sizes(content).values())
            require_size(size, limit)
            found.append((name, content))
    filled = [member for member in found if member[1]]
    if not filled:
        raise InputError("there are no data files in this archive")
    if empty := len(found) - len(filled):
        assume(f"{counted(empty, 'empty file')} skipped")
    return sorted(filled, key=lambda member: natural_order(member[0]))


def _zip_files(data: bytes) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            if member.flag_bits & 1:
                raise InputError("the archive needs a password; unpack it first")
            if not member.filename.endswith("/"):
                with archive.open(member) as stream:
                    yield member.filename, stream


def _tar_files(data: bytes) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        for member in archive:
            if member.size < 0:
                raise tarfile.ReadError("a file has a negative size")
            if member.isfile() and (stream := archive.extractfile(member)):
                yield member.name, stream
            elif not member.isdir():
                assume("entries that are not plain files, such as links, are skipped")
        if data[archive.offset : archive.offset + 512] != bytes(512):  # tarfile stops quietly
            raise tarfile.ReadError("it has no end mark after its last whole file")


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except _BROKEN as error:
        raise InputError(f"the archive or workbook is damaged or cut short ({error})") from None
