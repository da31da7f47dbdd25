"""Schemas of the files that steadyroute writes, and their errors as one line."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from steadyroute.errors import InputError
from steadyroute.files import read_bytes

Json: TypeAlias = dict[str, Any]
Positive: TypeAlias = Annotated[float, Field(gt=0)]
NonNegative: TypeAlias = Annotated[float, Field(ge=0)]
Count: TypeAlias = Annotated[int, Field(ge=0, lt=2**31)]


class Document(BaseModel):
    """A part of a file. Unknown keys and non-finite numbers are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


D = TypeVar("D", bound=BaseModel)


def parse(schema: type[D], data: object) -> D:
    """Check ``data`` against ``schema``. The error names the first key that is wrong."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"[{k}]" if isinstance(k, int) else f".{k}" for k in first["loc"])
        causes = {"extra_forbidden": "unknown key", "missing": "this key is missing"}
        cause = causes.get(first["type"], first["msg"][:1].lower() + first["msg"][1:])
        raise InputError(f"{place.lstrip('.')}: {cause}" if place else cause) from None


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
        data = json.loads(read_bytes(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}, column {error.colno}: the {kind} is damaged or is not "
            f"JSON ({error.msg})"
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: the {kind} is damaged or is not JSON") from None
    if not isinstance(data, dict) or data.get("format") != f"steadyroute-{kind}":
        raise InputError(f'{path}: not a {kind} file: it lacks "format": "steadyroute-{kind}"')
    version = data.get("version")
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path}: version: must be a whole number from 1 to {newest}")
    if version > newest:
        raise InputError(
            f"{path}: {kind} format version {version} is newer than this release reads "
            f"({newest}); upgrade steadyroute"
        )
    return data
