"""Readers for users' files."""

from steadyroute.topologies.readers.graphml import read_network
from steadyroute.topologies.readers.tables import read_hose, read_matrices

__all__ = ["read_hose", "read_matrices", "read_network"]
