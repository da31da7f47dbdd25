"""Schemas of the files that steadyroute writes, and their errors as one line."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import PydanticCustomError

from steadyroute.errors import InputError, unknown_name
from steadyroute.files import read_bytes

Json: TypeAlias = dict[str, Any]
Positive: TypeAlias = Annotated[float, Field(gt=0)]
NonNegative: TypeAlias = Annotated[float, Field(ge=0)]
Count: TypeAlias = Annotated[int, Field(ge=0, lt=2**31)]


Place: TypeAlias = tuple[str | int, ...]
"""The keys and positions that lead to a value."""
Where: TypeAlias = Callable[[Place], str]
"""Puts a place into words."""

_CAUSES = {
    "missing": "this is missing",
    "model_type": "must be a mapping of keys to values",
    "dict_type": "must be a mapping of keys to values",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "string_type": "must be text",
}


class Document(BaseModel):
    """A part of a file. Unknown keys and non-finite numbers are errors."""

    model_config = ConfigDict(defer_build=True, extra="forbid", frozen=True, allow_inf_nan=False)


D = TypeVar("D", bound=BaseModel)


def wrong_key(key: str, cause: str) -> PydanticCustomError:
    """The error for a validator to raise about one key of its mapping, so as to name its place."""
    return PydanticCustomError("wrong_key", "{cause}", {"key": key, "cause": cause})


def keys_of(place: Place) -> str:
    return "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in place).lstrip(".")


def parse(schema: type[D], data: object, where: Where = keys_of) -> D:
    """Check ``data`` against ``schema``. The error names the first place that is wrong."""
    try:
        return schema.model_validate(data)
    except ValidationError as failure:
        errors = failure.errors()
    # A misspelt key is also a missing one, and says more.
    error = min(errors, key=lambda error: error["type"] != "extra_forbidden")
    place, cause = error["loc"], error["msg"].removeprefix("Value error, ")
    if error["type"] == "wrong_key":
        place += (error["ctx"]["key"],)
    elif error["type"] == "extra_forbidden":
        cause = unknown_name("key", str(place[-1]), _keys_beside(schema, place))
    cause = _CAUSES.get(error["type"], cause[:1].lower() + cause[1:])
    raise InputError(": ".join(filter(None, (where(place), cause))))


def _keys_beside(schema: type[BaseModel], place: Place) -> list[str]:
    """The keys that ``schema`` allows in place of the last of ``place``."""

    def fields(annotation: object) -> dict[str, object]:
        plain = isinstance(annotation, type) and not get_args(annotation)
        if plain and isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return {f.alias or name: f.annotation for name, f in annotation.model_fields.items()}
        return {k: v for part in get_args(annotation) for k, v in fields(part).items()}

    allowed = fields(schema)
    for key in place[:-1]:
        if isinstance(key, str) and key in allowed:
            allowed = fields(allowed[key])
    return list(allowed)


def require_format(
    data: object, kind: str, newest: int, where: Where = keys_of, *, stated: bool = True
) -> None:
    """Raise unless ``data`` is a steadyroute ``kind`` of version ``newest`` or older.

    Unless they must be ``stated``, its ``format`` and ``version`` may be left out.
    """
    if not isinstance(data, dict) and not stated:
        raise InputError(f"not a {kind} file: it holds no keys and values")
    given = {} if stated else {"format": f"steadyroute-{kind}", "version": newest}
    given |= data if isinstance(data, dict) else {}
    if "format" not in given:
        raise InputError(f'not a {kind} file: it lacks "format": "steadyroute-{kind}"')
    if given["format"] != f"steadyroute-{kind}":
        raise InputError(f"{where(('format',))}: not a {kind} file, but {given['format']!r}")
    version = str(given.get("version"))
    if not version.isdecimal() or float(version) < 1:
        raise InputError(f"{where(('version',))}: must be a whole number from 1 to {newest}")
    if float(version) > newest:
        raise InputError(
            f"{where(('version',))}: {kind} format version {version} is newer than this release "
            f"reads ({newest}); upgrade steadyroute"
        )


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put ``place``, a file or a key, in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def read_versioned(path: Path, kind: str, newest: int) -> Json:
    """Read a JSON file that must be a steadyroute ``kind`` of version ``newest`` or older."""
    try:
        if not (content := read_bytes(path)).strip():
            raise InputError(f"{path}: the file is empty; make the {kind} again")
        data = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}, column {error.colno}: the {kind} is damaged or is not "
            f"JSON ({error.msg})"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: the {kind} is damaged or is not JSON") from None
    with located(path):
        require_format(data, kind, newest)
    return dict(data)
