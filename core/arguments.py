"""Checking the arguments of public functions against their annotations."""

import functools
import inspect
import numbers
import os
import reprlib
import types
import typing
from collections import abc
from pathlib import Path
from typing import Annotated, Any, ParamSpec, TypeVar, get_args, get_origin

import numpy as np

from steadyroute.errors import InputError

_P = ParamSpec("_P")
_R = TypeVar("_R")
_UNIONS = (typing.Union, types.UnionType)
_COLLECTIONS = (abc.Sequence, abc.Iterable, abc.Collection, tuple)
_WORDS: dict[object, str] = {
    str: "text",
    int: "a whole number",
    float: "a number",
    bool: "True or False",
    Path: "a path",
    dict: "a dict",
    abc.Mapping: "a dict",
    abc.Callable: "a function",
    type(None): "None",
}


class _MisfitError(Exception):
    """A value is not of the kind asked for."""


def checked(function: abc.Callable[_P, _R]) -> abc.Callable[_P, _R]:
    """Have ``function`` raise ``InputError`` for an argument of the wrong type.

    In ``Annotated[T, "words"]`` the words say what is expected.

    >>> @checked
    ... def twice(count: int) -> int:
    ...     return 2 * count
    >>> twice("4")
    Traceback (most recent call last):
    steadyroute.errors.InputError: twice: count must be a whole number, not '4'
    """
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        bound = signature.bind(*args, **kwargs)
        for name, value in bound.arguments.items():
            wanted = signature.parameters[name].annotation
            try:
                bound.arguments[name] = _fitted(value, wanted)
            except _MisfitError:
                given = " ".join(reprlib.repr(value).split())
                raise InputError(
                    f"{function.__name__}: {name} must be {_words(wanted)}, not {given}"
                ) from None
        return function(*bound.args, **bound.kwargs)

    return call


def _fitted(value: Any, wanted: Any) -> Any:
    """The value as it is, or converted where nothing is lost by that."""
    kind, parts = get_origin(wanted) or wanted, get_args(wanted)
    if wanted in (Any, object, inspect.Parameter.empty):
        return value
    if kind is Annotated:
        return _fitted(value, parts[0])
    if kind in _UNIONS:
        for part in parts:
            try:
                return _fitted(value, part)
            except _MisfitError:
                continue
    elif kind in _COLLECTIONS:
        return _items(value, parts, fixed=kind is tuple)
    elif kind is abc.Mapping and parts[0] is not Any and isinstance(value, abc.Mapping):
        return {_fitted(k, parts[0]): _fitted(v, parts[1]) for k, v in value.items()}
    elif kind is Path and isinstance(value, os.PathLike):
        return Path(value)
    elif kind is bool and (value is None or isinstance(value, numbers.Integral | np.bool_)):
        return bool(value)
    elif kind is int and isinstance(value, numbers.Integral | float) and value % 1 == 0:
        return int(value)
    elif kind is float and isinstance(value, numbers.Real | str):
        try:
            return float(value) if isinstance(value, str) else value
        except ValueError:
            pass
    elif isinstance(value, kind):
        return value
    raise _MisfitError


def _items(value: Any, parts: tuple[Any, ...], fixed: bool) -> Any:
    if isinstance(value, str) and parts == (str,):
        return [value]
    letters = fixed and set(parts) == {str}  # "ab" unpacks as the pair of switches a and b
    if (isinstance(value, str | bytes) and not letters) or not np.iterable(value):
        raise _MisfitError
    items = list(value)
    if not fixed:
        return [_fitted(item, parts[0]) for item in items]
    if len(items) != len(parts):
        raise _MisfitError
    return tuple(map(_fitted, items, parts))


def _words(wanted: Any) -> str:
    kind, parts = get_origin(wanted) or wanted, get_args(wanted)
    if kind is Annotated:
        return str(parts[1])
    if kind in _UNIONS:
        return " or ".join(map(_words, parts))
    if kind is tuple:
        return f"({', '.join(map(_words, parts))})"
    if kind in _COLLECTIONS:
        return f"a list, each item {_words(parts[0])}"
    return _WORDS.get(kind) or f"{'an' if kind.__name__[0] in 'AEIOU' else 'a'} {kind.__name__}"
