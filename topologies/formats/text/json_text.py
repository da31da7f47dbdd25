"""JSON as plain data, within the limit on nesting, with the line of every key."""

import json
import re
from collections.abc import Iterator
from typing import Any

from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.decoding import Cursor, require_depth, tokens

_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?(\s*:)?|[\[\]{}]')


class JsonObject(dict[str, Any]):
    """A JSON object with the line of each key. Its numbers are still text."""

    line: int
    lines: dict[str, int]


def objects(data: JsonObject, key: str, bare: str = "") -> Iterator[JsonObject]:
    """The objects in the list ``key``. A plain value there stands for an object's key ``bare``."""
    items = data.get(key, [])
    for item in items if isinstance(items, list) else [None]:
        if bare and isinstance(item, str):
            item = JsonObject({bare: item})
            item.line = data.lines[key]
            item.lines = {bare: item.line}
        if not isinstance(item, JsonObject):
            raise InputError(f"line {data.lines[key]}: {key!r} must be a list of objects")
        yield item


def as_text(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(as_text, value))
    return "" if value is None else str(value).strip()


def parse_json(text: str, cursor: Cursor) -> object:
    """Scan for depth and lines first. ``json`` finishes objects in the order that they close."""
    opened: list[list[int]] = []
    closed = []
    for cursor.line, match in tokens(_TOKEN, text):
        if match[0] in "[{":
            opened.append([cursor.line])
            require_depth(len(opened))
        elif opened and match[1]:
            opened[-1].append(cursor.line)
        elif opened and match[0] in "]}":
            lines = opened.pop()
            closed += [lines] if match[0] == "}" else []
    places = iter(closed)

    def located_object(pairs: list[tuple[str, Any]]) -> JsonObject:
        made = JsonObject(pairs)
        made.line, *lines = next(places)
        made.lines = {}
        for (key, _), line in zip(pairs, lines, strict=True):
            if key in made.lines:
                raise InputError(f"line {line}: the key {key!r} is on line {made.lines[key]} too")
            made.lines[key] = line
        return made

    try:
        return json.loads(
            text,
            object_pairs_hook=located_object,
            parse_float=str,
            parse_int=str,
            parse_constant=str,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
