"""Answers for people: comparisons, explanations, replays, pictures and pages."""

import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from steadyroute.reports.comparison import compare
    from steadyroute.reports.drawing import draw
    from steadyroute.reports.explanation import explain
    from steadyroute.reports.replays.result import Replay
    from steadyroute.reports.replays.run import replay

__all__ = ["Replay", "compare", "draw", "explain", "replay"]
_MODULES = ["replays.result", "comparison", "drawing", "explanation", "replays.run"]


def __getattr__(name: str) -> object:
    """Import on first use, since every command loads this package and should start at once."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return pkgutil.resolve_name(f"{__name__}.{_MODULES[__all__.index(name)]}:{name}")


def __dir__() -> list[str]:
    return __all__
