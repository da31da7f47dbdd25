"""From a ``--routing`` argument to its entry: built in, installed, or a user's own."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from steadyroute.errors import InputError, unknown_name
from steadyroute.policies.routing.entry import Entry, path_count
from steadyroute.policies.routing.table import ROUTINGS

ENTRY_POINTS = "steadyroute.routings"
_CODE = re.compile(r"(.*\.py)(?::(\w*))?", re.DOTALL)


class Named(NamedTuple):
    """A routing, and what plans call it."""

    name: str
    entry: Entry


def code_named(spec: str) -> tuple[str, str] | None:
    """The file and the function of ``FILE.py:FUNCTION``."""
    if not (match := _CODE.fullmatch(spec)):
        return None
    if not match[2]:
        raise InputError(f"{match[1]}: name the function too, as in {match[1]}:paths")
    return match[1], match[2]


def find_routing(spec: str | Callable[..., Any] | Named, folder: Path = Path()) -> Named:
    """Find any routing. This runs the file that ``spec`` names, which is relative to ``folder``."""
    if isinstance(spec, Named):
        return spec
    if isinstance(spec, str) and not code_named(spec):
        return installed_routing(spec)
    from steadyroute.policies.routing.own.code import function_in
    from steadyroute.policies.routing.own.policy import own_entry

    if isinstance(spec, str) and (code := code_named(spec)):
        return Named(spec, own_entry(function_in(folder / code[0], code[1])))
    if not callable(spec):
        raise InputError(f"a routing must be a name or a function, not {spec!r}")
    inner = getattr(spec, "func", spec)
    return Named(f"{getattr(inner, '__name__', type(inner).__name__)}()", own_entry(spec))


def installed_routing(spec: str) -> Named:
    """Find a routing of this package or of another. It is safe for a name from a plan file."""
    name, colon, _ = spec.partition(":")
    entry = ROUTINGS[name] if name in ROUTINGS else _from_package(name)
    if entry.takes_count:
        path_count(spec)
    elif colon:
        raise InputError(f"the routing {name} takes no parameter")
    return Named(spec, entry)


def is_installed(spec: str) -> bool:
    """Whether a plan that names this routing can be made again without the user's code."""
    name = spec.partition(":")[0]
    return name in ROUTINGS or name in _entry_points()


def _entry_points() -> dict[str, Any]:
    from importlib import metadata

    return {point.name: point for point in metadata.entry_points(group=ENTRY_POINTS)}


def _from_package(name: str) -> Entry:
    from steadyroute.policies.routing.own.code import running
    from steadyroute.policies.routing.own.policy import own_entry

    if name not in (points := _entry_points()):
        raise InputError(unknown_name("routing", name, [*ROUTINGS, *points]))
    with running("", f"the installed routing {name} ({points[name].value})"):
        function = points[name].load()
    return own_entry(function)
