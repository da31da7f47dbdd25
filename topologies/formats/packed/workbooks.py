"""The sheets of an Excel workbook as CSV text, in which line N is row N."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Sequence

from steadyroute.errors import InputError
from steadyroute.topologies.formats.packed.archives import zipped_sizes
from steadyroute.topologies.formats.packed.compression import require_size
from steadyroute.topologies.formats.text.assumptions import assume

_MAX_ROWS = 2**20
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(data: bytes) -> bool:
    return "xl/workbook.xml" in zipped_sizes(data)


def sheets(data: bytes, limit: int) -> list[tuple[str, str]]:
    """The name and text of each visible sheet that has cells. A formula gives its saved value."""
    import openpyxl

    require_size(sum(zipped_sizes(data).values()), limit)
    found = []
    try:
        _require_calculated(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state != "visible":
                    assume(f"the hidden sheet {sheet.title!r} is skipped")
                    continue
                sheet.reset_dimensions()  # they are often stated wrongly
                found.append((sheet.title, _as_csv(sheet.iter_rows(values_only=True), limit)))
                require_size(sum(len(text) for _, text in found), limit)
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file
        cause = str(error).partition("\n")[0][:100]
        raise InputError(f"the workbook is damaged ({cause}); save it again, or as CSV") from None
    if not (found := [(name, text) for name, text in found if text.strip(',"\n ')]):
        raise InputError("the workbook is empty")
    return found


def _require_calculated(data: bytes) -> None:
    """A formula that a script wrote has no value yet, and would pass for an empty cell."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and (
                cell := _UNCALCULATED.search(archive.read(name))
            ):
                raise InputError(
                    f"the formula in cell {cell[1].decode()} has no saved value; open the "
                    "workbook in a spreadsheet program and save it"
                )


def _as_csv(cells: Iterable[Sequence[object]], limit: int) -> str:
    rows: list[list[str]] = []
    width = 0
    for row in cells:
        rows.append(["" if cell is None else " ".join(str(cell).split()) for cell in row])
        width = max(width, len(row))
        require_size(8 * width * len(rows), limit)  # one far cell makes every row as wide
        if len(rows) > _MAX_ROWS:
            raise ValueError("it has more rows than a sheet can have")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(row + [""] * (width - len(row)) for row in rows)
    return text.getvalue()
