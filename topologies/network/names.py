"""Links by name. ``A, B`` means all links between two switches, and ``A, B#2`` the second."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from pydantic import Field, model_serializer

from steadyroute.documents import Document, Json
from steadyroute.errors import InputError, unknown_name

_NUMBERED = re.compile(r"(.*)#([0-9]{1,99})", re.DOTALL)


class Way(NamedTuple):
    """One direction of a link. ``number`` tells parallel links apart, and counts from 1."""

    tail: str
    head: str
    number: int = 1

    @property
    def back(self) -> "Way":
        return Way(self.head, self.tail, self.number)


class Numbered(Document):
    """A record about one link. ``number`` says which of parallel links; JSON leaves out a 1."""

    number: int = Field(default=1, ge=1)

    @model_serializer(mode="wrap")
    def _briefly(self, dump: Callable[["Numbered"], Json]) -> Json:
        record = dump(self)
        number = record.pop("number", 1)
        return record | ({"number": number} if number > 1 else {})


class LinkNames:
    """Reads and writes the names of ``links``, which are given in one direction each.

    >>> names = LinkNames("ABC", [Way("A", "B", 1), Way("A", "B", 2), Way("B", "C")])
    >>> [names.label(way) for way in names.find("B", "A") + names.find("B", "C")]
    [('B', 'A#1'), ('B', 'A#2'), ('B', 'C')]
    """

    def __init__(self, switches: Collection[str], links: Iterable[Way]) -> None:
        self._numbers: dict[str, dict[str, list[int]]] = {name: {} for name in switches}
        for a, b, number in links:
            self._numbers[a].setdefault(b, []).append(number)
            self._numbers[b].setdefault(a, []).append(number)

    def label(self, way: Way) -> tuple[str, str]:
        """The two names that mean this link alone. A leading zero avoids a switch's name."""
        if self._numbers[way.tail][way.head] == [1]:
            return way.tail, way.head
        mark = "#"
        while f"{way.head}{mark}{way.number}" in self._numbers:
            mark += "0"
        return way.tail, f"{way.head}{mark}{way.number}"

    def find(self, a: str, b: str) -> list[Way]:
        """The links that two names mean, each from ``a`` to ``b``. Either name may end in #N."""
        (tail, first), (head, second) = self.split(a), self.split(b)
        numbers = self._numbers[tail].get(head)
        if numbers is None:
            neighbours = ", ".join(map(repr, self._numbers[tail]))
            raise InputError(
                f"no link between {tail!r} and {head!r}; {tail!r} links to {neighbours}"
            )
        wanted = {number for number in (first, second) if number is not None}
        if len(wanted) > 1 or not wanted <= set(numbers):
            raise InputError(
                f"no link {a!r} – {b!r}; between {tail!r} and {head!r} there is "
                + ", ".join(f"#{number}" for number in numbers)
            )
        return [Way(tail, head, number) for number in wanted or numbers]

    def ends(self, text: str) -> tuple[str, str]:
        """Split ``A,B`` at the comma that gives two switches, since names may hold commas too."""

        def is_switch(name: str) -> bool:
            return not self._numbers.keys().isdisjoint([name, name.rpartition("#")[0]])

        splits = [(text[:i], text[i + 1 :]) for i, c in enumerate(text) if c == ","]
        if not splits:
            raise InputError("name a link by its two switches, as A,B")
        splits += [(a.strip(), b.strip()) for a, b in splits]
        return max(splits, key=lambda ends: sum(map(is_switch, ends)))

    def split(self, name: str) -> tuple[str, int | None]:
        """The switch that ``name`` begins with, and the number that follows it, if any."""
        if name in self._numbers:
            return name, None
        if (match := _NUMBERED.fullmatch(name)) and match[1] in self._numbers:
            return match[1], int(match[2])
        raise InputError(unknown_name("switch", name, self._numbers))
