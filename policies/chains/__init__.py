"""Walks through the waypoints of a service chain."""
