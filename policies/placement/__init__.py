"""Online placement of endpoints into clusters."""

from steadyroute.policies.placement.simulation import PlacementResult, place

__all__ = ["PlacementResult", "place"]
