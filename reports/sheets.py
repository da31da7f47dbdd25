"""A table with its plot, saved in the form that a file's ending names."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.files import csv_text, require_writable, write_atomically
from steadyroute.reports.tables import cell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDINGS = (".csv", ".tex", ".html", ".pdf", ".png", ".svg")
_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}


class Sheet(NamedTuple):
    """``header`` and ``rows`` are for people to read, and ``records`` are all the data, for CSV."""

    title: str
    notes: Sequence[str]
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    records: Sequence[Json]
    figure: Callable[[], "Figure"]
    caption: str


def require_sheet(path: Path) -> None:
    """Refuse a file before long work goes into its content."""
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: the name must end in one of {', '.join(ENDINGS)}")
    require_writable(path)


def save_sheet(sheet: Sheet, path: Path) -> None:
    require_sheet(path)
    ending = path.suffix.lower()
    if ending in (".csv", ".tex"):
        write_atomically(path, _csv(sheet.records) if ending == ".csv" else _tex(sheet))
    elif ending == ".html":
        save_page(sheet, path)
    else:
        from steadyroute.reports.plots import save_figure

        save_figure(sheet.figure(), path)


def save_page(sheet: Sheet, path: Path) -> None:
    from steadyroute.reports.page.templates import embedded, render
    from steadyroute.reports.plots import picture

    svg = embedded(picture(sheet.figure(), "svg"))
    write_atomically(path, render("sheet.html.j2", title=sheet.title, sheet=sheet, picture=svg))


def known_columns(
    records: Sequence[Json], titles: dict[str, str]
) -> tuple[list[str], list[list[object]]]:
    """The header and rows of those keys that some record has a value for, to four digits."""
    keys = [key for key in titles if any(record.get(key) is not None for record in records)]
    rows = ([record.get(key) for key in keys] for record in records)
    short = [[float(f"{v:.4g}") if isinstance(v, float) else v for v in row] for row in rows]
    return [titles[key] for key in keys], short


def _csv(records: Sequence[Json]) -> str:
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = ([record.get(key) for key in keys] for record in records)
    nested = (list, tuple, dict)
    return csv_text(
        keys, ([cell(v).plain if isinstance(v, nested) else v for v in r] for r in rows)
    )


def _tex(sheet: Sheet) -> str:
    """A table for the package booktabs."""

    def line(values: Sequence[object]) -> str:
        texts = (cell(value).plain for value in values)
        safe = (re.sub(r"[\\~^&%$#_{}]", lambda m: _TEX.get(m[0], f"\\{m[0]}"), t) for t in texts)
        return "{}" + " & ".join(safe) + r" \\"

    start = r"\begin{tabular}{l" + "r" * (len(sheet.header) - 1) + "}"
    body = [r"\toprule", line(sheet.header), r"\midrule", *map(line, sheet.rows), r"\bottomrule"]
    return "\n".join([start, *body, r"\end{tabular}", ""])
