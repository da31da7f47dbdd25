"""Readers for users' files."""

from steadyroute.topologies.formats.networks.reading import read_network
from steadyroute.topologies.formats.switch_tables import read_hose, read_risk_groups
from steadyroute.topologies.formats.traffic.series import read_matrices

__all__ = ["read_hose", "read_matrices", "read_network", "read_risk_groups"]
