"""Readers for traffic matrices."""
