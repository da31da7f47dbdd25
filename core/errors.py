"""The exceptions a user can meet. Each message names the cause and, where there is one, the fix."""

import difflib
from collections.abc import Iterable


class SteadyrouteError(Exception):
    """Base of every error that is reported as one line, without a traceback."""

    exit_status = 2


class InputError(SteadyrouteError):
    """A file, name or option cannot be used as given."""


class PrerequisiteError(SteadyrouteError):
    """The machine lacks something: a program, a privilege or a free port."""


class FabricError(SteadyrouteError):
    """A switch, the controller or another process of the live fabric failed."""


class InfeasibleError(SteadyrouteError):
    """The question is well formed, and no answer exists."""

    exit_status = 1


class UnfinishedError(InputError):
    """A time limit was too short for a check to give any result. That is no pass."""

    exit_status = 1


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that ``name`` is not known, and offer the nearest name or the whole choice.

    >>> unknown_name("switch", "Denvr", ["Denver", "Seattle"])
    "unknown switch 'Denvr'; did you mean 'Denver'?"
    """
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    if nearest:
        return f"unknown {kind} {name!r}; did you mean {by_folded[nearest[0]]!r}?"
    choices = list(by_folded.values())
    more = ", ..." if len(choices) > 16 else ""
    return f"unknown {kind} {name!r}; choose from {', '.join(choices[:16])}{more}"
