"""YAML as plain data, within limits, with a line for every error.

Values are built straight from the parser's events, so no tag can make an object, and an alias is
counted at its full size without being copied. Scalars follow YAML 1.2: ``NO`` is Norway, not false.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from steadyroute.documents import D, Place, keys_of, located, parse, require_format
from steadyroute.errors import InputError
from steadyroute.topologies.formats.packed.compression import require_size
from steadyroute.topologies.formats.text.decoding import (
    MAX_DEPTH,
    require_depth,
)

MAX_YAML_BYTES = 64_000_000
MAX_ALIASED_VALUES = 1_000_000

_NULLS = ("", "~", "null", "Null", "NULL")
_FLOAT = re.compile(r"[-+]?(?:\d+\.\d*|\.\d+|\d+(?=[eE]))(?:[eE][-+]?\d+)?")
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class YamlDocument:
    """``data`` holds dicts, lists and scalars. With ``as_text``, a scalar is text or None."""

    def __init__(self, text: str, *, as_text: bool = False) -> None:
        require_size(len(text), MAX_YAML_BYTES)
        self._as_text = as_text
        self._lines: dict[int, dict[object, int]] = {}
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._values = self._aliased = self._deepest = 0
        self._line = 1
        self.data: Any = None
        try:
            self._events: Iterator[Any] = yaml.parse(text, _LOADER)
            for count, _ in enumerate(
                e for e in self._events if type(e) is yaml.DocumentStartEvent
            ):
                data = self._value(next(self._events), 1)
                if count and data is not None:
                    raise InputError("a second YAML document; keep one in a file")
                self.data = self.data if count else data
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else self._line
            if "nesting depth" in str(error.problem):  # libyaml looks ahead, and has its own limit
                with located(f"line {line}"):
                    require_depth(MAX_DEPTH + 1)
            tab = "; indent with spaces, not tabs" if re.search(r"(?m)^ *\t", text) else ""
            raise InputError(f"line {line}: not valid YAML: {error.problem}{tab}") from None
        except yaml.YAMLError as error:
            raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
        except InputError as error:
            raise InputError(f"line {self._line}: {error}") from None

    def line(self, *keys: object) -> int:
        """The line of ``data[key][key]...``, or of as much of that as exists."""
        value, line = self.data, 1
        for key in keys:
            if key in self._lines.get(id(value), ()):
                value, line = value[key], self._lines[id(value)][key]
        return line

    def where(self, place: Place) -> str:
        """The line and keys of a place."""
        return ": ".join(filter(None, (f"line {self.line(*place)}", keys_of(place))))

    def parse(self, schema: type[D], kind: str, newest: int, *, stated: bool = False) -> D:
        """Check a steadyroute ``kind`` of file, as ``require_format`` and ``parse`` do."""
        require_format(self.data, kind, newest, self.where, stated=stated)
        return parse(schema, self.data, self.where)

    def _value(self, event: Any, depth: int) -> Any:
        self._line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), depth)
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise InputError(f"the YAML tag {event.tag!r} is not supported")
        require_depth(depth)
        before, deepest = self._values, self._deepest
        self._values, self._deepest = before + 1, depth
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else self._scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(depth)
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before, self._deepest - depth
        self._deepest = max(deepest, self._deepest)
        return value

    def _alias(self, anchor: str, depth: int) -> Any:
        if anchor not in self._anchors:
            raise InputError(f"the alias *{anchor} does not follow a complete &{anchor}")
        value, size, height = self._anchors[anchor]
        require_depth(depth + height)
        self._deepest = max(self._deepest, depth + height)
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED_VALUES:
            raise InputError(f"aliases expand too far: the limit is {MAX_ALIASED_VALUES:,} values")
        return value

    def _scalar(self, text: str) -> Any:
        if text in _NULLS:
            return None
        if self._as_text:
            return text
        if text.lower() in ("true", "false"):
            return text.lower() == "true"
        if re.fullmatch(r"[-+]?(?:0|[1-9][0-9]{0,30})", text):
            return int(text)
        return float(text) if _FLOAT.fullmatch(text) else text

    def _sequence(self, depth: int) -> list[Any]:
        items: list[Any] = []
        lines: dict[object, int] = {}
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            lines[len(items)] = event.start_mark.line + 1
            items.append(self._value(event, depth + 1))
        self._lines[id(items)] = lines
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        items: dict[str, Any] = {}
        lines: dict[object, int] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            self._value(event, depth + 1)
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError("a key must be plain text")
            if event.value in lines:
                raise InputError(f"the key {event.value!r} is on line {lines[event.value]} too")
            lines[event.value] = self._line
            items[event.value] = self._value(next(self._events), depth + 1)
        if "<<" in items:
            merged, line = items.pop("<<"), lines.pop("<<")
            for other in merged if isinstance(merged, list) else [merged]:
                if not isinstance(other, dict):
                    raise InputError("<< must merge keys and values")
                items = other | items
            lines = dict.fromkeys(items, line) | lines
        self._lines[id(items)] = lines
        return items
