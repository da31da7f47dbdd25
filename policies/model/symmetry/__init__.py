"""Symmetries of a network, and their orbits."""
