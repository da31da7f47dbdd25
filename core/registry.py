"""Tables from a short name to an implementation, which is imported only when it is used."""

import pkgutil
from collections.abc import Iterator, Mapping
from typing import Generic, TypeVar, cast

from steadyroute.errors import InputError, unknown_name

T = TypeVar("T")


class Registry(Generic[T]):
    """Maps names to ``module:attribute`` targets inside one package."""

    def __init__(self, kind: str, package: str, targets: Mapping[str, str]) -> None:
        self._kind = kind
        self._package = package
        self._targets = targets

    def __iter__(self) -> Iterator[str]:
        return iter(self._targets)

    def __contains__(self, name: object) -> bool:
        return name in self._targets

    def __getitem__(self, name: str) -> T:
        if name not in self._targets:
            raise InputError(unknown_name(self._kind, name, self._targets))
        return cast(T, pkgutil.resolve_name(f"{self._package}.{self._targets[name]}"))
