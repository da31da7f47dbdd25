"""Readers for users' files."""

from steadyroute.topologies.readers.networks import read_network
from steadyroute.topologies.readers.series import read_matrices
from steadyroute.topologies.readers.switch_tables import read_hose, read_risk_groups

__all__ = ["read_hose", "read_matrices", "read_network", "read_risk_groups"]
