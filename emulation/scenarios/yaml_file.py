"""Scenario and sweep files as YAML: their version, and a line for every error.

Scalars stay text until the schema asks for a number, so a switch called ``1.10`` keeps its name.
"""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError, model_validator
from pydantic_core import PydanticCustomError

from steadyroute.documents import D, Document, located
from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.text.decoding import open_text
from steadyroute.topologies.formats.text.yaml_text import YamlDocument

MAX_BYTES = 1_000_000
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
    def __init__(self, path: Path) -> None:
        self.path = path
        with open_text(path, MAX_BYTES) as text:
            self._document = YamlDocument(text, as_text=True)
        self.data = self._document.data

    def where(self, *place: str | int) -> str:
        """The file, line and keys of a place."""
        keys = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in place).lstrip(".")
        return f"{self.path}: line {self._document.line(*place)}" + (f": {keys}" if keys else "")

    def at(self, *place: str | int) -> AbstractContextManager[None]:
        """Put a place in front of any input error raised inside."""
        return located(self.where(*place))

    def _parse(self, schema: type[D]) -> D:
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

    def parse(self, schema: type[D], kind: str, newest: int) -> D:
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
        return self._parse(schema)
