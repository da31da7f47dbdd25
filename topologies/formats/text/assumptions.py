"""What a reader had to assume. Each assumption is said once, after the input has loaded."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from unicodedata import normalize

from steadyroute.progress import log

_made: ContextVar[dict[str, str]] = ContextVar("assumptions")


def assume(message: str, about: str = "") -> None:
    """Note an assumption. ``about`` names the quantity it affects, if a flag can replace that."""
    made = _made.get(None)
    if made is None:
        log.warning("%s", message)
    else:
        made[message] = about


@contextmanager
def assumptions(source: object, replaced: Collection[str] = ()) -> Iterator[None]:
    """Gather assumptions about ``source``, and warn of them unless reading it fails.

    Those about a ``replaced`` quantity do not matter, and are dropped. Inside another such block,
    as for each file of a folder, the outer one speaks for all.
    """
    if _made.get(None) is not None:
        yield
        return
    made: dict[str, str] = {}
    token = _made.set(made)
    try:
        yield
    finally:
        _made.reset(token)
    for message, about in made.items():
        if about not in replaced:
            log.warning("%s: %s", source, message)


@contextmanager
def unsaid() -> Iterator[None]:
    """Drop the assumptions of a reading that only finds out what kind of file this is."""
    token = _made.set({})
    try:
        yield
    finally:
        _made.reset(token)


def assume_distinct(names: Iterable[str], kind: str) -> None:
    """Where no list of names catches a slip of the pen, point out two that are nearly the same."""
    seen: dict[str, str] = {}
    for name in names:
        other = seen.setdefault(
            normalize("NFKC", name).casefold().replace(" ", "").rstrip("."), name
        )
        if other != name:
            assume(f"{other!r} and {name!r} are taken as two {kind}")
            return


def counted(count: int, noun: str) -> str:
    """Put a count before a noun.

    >>> counted(1, "link"), counted(2, "switch")
    ('1 link', '2 switches')
    """
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('ch') else 's'}"
