"""Reading and writing files: errors name the file, and a write is all or nothing."""

import csv
import io
import json
import os
import re
import secrets
from collections.abc import Iterable, Sequence
from pathlib import Path

from steadyroute.errors import InputError

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def read_bytes(path: Path) -> bytes:
    """Return a file's content."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace ``path`` in one step, so that a crash leaves the old content or the new."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.is_char_device() or path.is_fifo():  # /dev/null must not be replaced by a file
            path.write_bytes(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.parent / f".steadyroute-{secrets.token_hex(6)}.tmp"
        try:
            with draft.open("xb") as stream:
                if target.is_file():
                    draft.chmod(target.stat().st_mode)
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error


def require_writable(path: Path) -> None:
    """Refuse an output file that cannot be written, before long work goes into its content."""
    if os.path.isdir(path):  # noqa: PTH112 (never raises)
        raise InputError(f"{path}: cannot write it: it is a folder")
    folder = next(p for p in path.absolute().parents if os.path.lexists(p))
    if not os.path.lexists(path) and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: cannot write it: {folder} is not a folder that you may write to")


def make_directory(path: Path) -> None:
    """Create an output folder. Long work calls this first, so that a bad path costs nothing."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make this folder: {error.strerror}") from error


def json_text(value: object) -> str:
    """Format ``value`` as indented, standard JSON."""
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Format a table as CSV. Text that a spreadsheet would run as a formula gets a leading ``'``.

    >>> print(csv_text(["name", "load"], [["=1+1", -2]]), end="")
    name,load
    '=1+1,-2
    """

    def inert(row: Sequence[object]) -> list[object]:
        return [f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in row]

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(inert(header))
    writer.writerows(map(inert, rows))
    return buffer.getvalue()
