"""Robust routing: planned, compiled to OpenFlow, and measured on real packets."""

from steadyroute.errors import (
    FabricError,
    InfeasibleError,
    InputError,
    PrerequisiteError,
    SteadyrouteError,
)
from steadyroute.version import __version__

__all__ = [
    "FabricError",
    "InfeasibleError",
    "InputError",
    "PrerequisiteError",
    "SteadyrouteError",
    "__version__",
]
