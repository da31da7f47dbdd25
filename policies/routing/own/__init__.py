"""Routings that users write."""
