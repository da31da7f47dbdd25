"""Experiments described in a file."""
