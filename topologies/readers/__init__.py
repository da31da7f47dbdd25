"""Readers for users' files."""

from steadyroute.topologies.readers.graphml import read_network
from steadyroute.topologies.readers.switch_tables import read_hose, read_risk_groups
from steadyroute.topologies.readers.tables import read_matrices

__all__ = ["read_hose", "read_matrices", "read_network", "read_risk_groups"]
