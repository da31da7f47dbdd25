"""Tables for the terminal. Users' names are shown as they are, never read as markup."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

_MAX_RECORDS = 20


def cell(value: object) -> Text:
    """A value as people read it. Control characters in names are shown, not sent."""
    if isinstance(value, list | tuple):
        parts = [" – ".join(map(str, v)) if isinstance(v, list | tuple) else v for v in value]
        return Text(", ").join(map(cell, parts)) if parts else Text("none")
    if isinstance(value, Mapping):
        return cell([f"{key} {cell(item)}" for key, item in value.items()])
    if isinstance(value, bool):
        return Text("yes" if value else "no")
    if isinstance(value, float):
        return Text(f"{value:.6g}")
    return Text(printable("-" if value is None else str(value)))


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def facts(values: Mapping[str, object]) -> Table:
    """Names on the left and values on the right."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold")
    grid.add_column(overflow="fold")
    for name, value in values.items():
        is_table = isinstance(value, list) and value and isinstance(value[0], Mapping)
        grid.add_row(cell(name), _records(value) if is_table else cell(value))
    return grid


def _records(records: Any) -> Table:
    shown = table(list(records[0]), (list(record.values()) for record in records[:_MAX_RECORDS]))
    if len(records) > _MAX_RECORDS:
        shown.caption = f"{len(records) - _MAX_RECORDS:,} more; see --json"
    return shown


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, title in enumerate(header):
        grid.add_column(cell(title), justify="right" if position else "left", overflow="fold")
    for row in rows:
        grid.add_row(*map(cell, row))
    return grid


def narrow_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """A table of many columns: each word of a title has its own line, and the gaps are small."""
    grid = table(header, rows)
    grid.padding = (0, 0)
    for column in grid.columns:
        column.header = str(column.header).replace(" ", "\n")
    return grid
