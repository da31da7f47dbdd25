"""Walks through the waypoints of a service chain."""

from steadyroute.policies.chains.install import plan_walk
from steadyroute.policies.chains.search import find_walk
from steadyroute.policies.chains.walk import Walk

__all__ = ["Walk", "find_walk", "plan_walk"]
