"""Topologies written for network emulators."""
