"""YAML files that people write. Every error names its line.

Scalars stay text until a schema asks for a number or a truth value. So a switch called ``no`` or
``010`` keeps its name, which YAML's own typing would turn into ``False`` and 8.
"""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import yaml
from pydantic import ValidationError, model_validator
from pydantic_core import PydanticCustomError

from steadyroute.documents import D, Document, located
from steadyroute.errors import InputError, unknown_name
from steadyroute.files import read_bytes

MAX_BYTES = 1 << 20
MAX_VALUES = 200_000
MAX_DEPTH = 30
Place: TypeAlias = tuple[str | int, ...]

_CAUSES = {
    "missing": "this is missing",
    "model_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of keys to values",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "string_type": "must be text",
}


class Section(Document):
    """A mapping in a YAML file. An unknown key is answered with the nearest known one."""

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise wrong_key(key, unknown_name("key", key, cls.model_fields))
        return data


def wrong_key(key: str, cause: str) -> PydanticCustomError:
    """The error for a validator to raise about one key of its mapping, so as to name its line."""
    return PydanticCustomError("wrong_key", "{cause}", {"key": key, "cause": cause})


class YamlFile:
    """The content of a file as ``data``, and the line of each part of it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lines: dict[Place, int] = {(): 1}
        self._values = 0
        content = read_bytes(path)
        if len(content) > MAX_BYTES:
            raise InputError(f"{path}: larger than the limit of {MAX_BYTES >> 20} MiB")
        try:
            root = yaml.compose(content, yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            cause = ", ".join(filter(None, (error.context, error.problem)))
            raise InputError(f"{path}: line {line}: not valid YAML: {cause}") from None
        except yaml.YAMLError:
            raise InputError(f"{path}: not text in UTF-8 or UTF-16; save it as UTF-8") from None
        except RecursionError:
            raise InputError(f"{path}: nested more than {MAX_DEPTH} deep") from None
        self.data: Any = None if root is None else self._convert(root, ())

    def _convert(self, node: yaml.Node, place: Place) -> Any:
        self._lines.setdefault(place, node.start_mark.line + 1)
        self._values += 1
        if len(place) > MAX_DEPTH:
            self._refuse(node, f"nested more than {MAX_DEPTH} deep")
        if self._values > MAX_VALUES:
            self._refuse(node, f"more than {MAX_VALUES:,} values, with aliases written out")
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*place, n)) for n, item in enumerate(node.value)]
        if not isinstance(node, yaml.MappingNode):
            return None if node.tag.endswith(":null") else node.value
        mapping = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                self._refuse(key, "a key must be text")
            if key.value in mapping:
                self._refuse(key, f"the key {key.value!r} is given twice")
            self._lines[(*place, key.value)] = key.start_mark.line + 1
            mapping[key.value] = self._convert(value, (*place, key.value))
        return mapping

    def _refuse(self, node: yaml.Node, cause: str) -> NoReturn:
        raise InputError(f"{self.path}: line {node.start_mark.line + 1}: {cause}")

    def where(self, *place: str | int) -> str:
        """The file, line and keys of a place. One that is absent has its parent's line."""
        line = next(
            self._lines[place[:n]] for n in range(len(place), -1, -1) if place[:n] in self._lines
        )
        keys = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in place).lstrip(".")
        return f"{self.path}: line {line}" + (f": {keys}" if keys else "")

    def at(self, *place: str | int) -> AbstractContextManager[None]:
        """Put a place in front of any input error raised inside."""
        return located(self.where(*place))

    def parse(self, schema: type[D]) -> D:
        """Check the content against ``schema``."""
        try:
            return schema.model_validate(self.data)
        except ValidationError as error:
            first = error.errors()[0]
            place = first["loc"]
            cause = first["msg"].removeprefix("Value error, ")
            if first["type"] == "wrong_key":
                place += (first["ctx"]["key"],)
            cause = _CAUSES.get(first["type"], cause[:1].lower() + cause[1:])
            raise InputError(f"{self.where(*place)}: {cause}") from None

    def parse_versioned(self, schema: type[D], kind: str, newest: int) -> D:
        """Check a steadyroute ``kind`` of file. Its ``format`` and ``version`` may be left out."""
        if not isinstance(self.data, dict):
            raise InputError(f"{self.path}: not a {kind} file: it holds no keys and values")
        if (stated := self.data.get("format")) not in (None, f"steadyroute-{kind}"):
            raise InputError(f"{self.where('format')}: not a {kind} file, but {stated!r}")
        version = str(self.data.get("version"))
        if version.isdecimal() and float(version) > newest:
            raise InputError(
                f"{self.where('version')}: {kind} format version {version} is newer than this "
                f"release reads ({newest}); upgrade steadyroute"
            )
        return self.parse(schema)
