"""Routings that hold up under a whole set of matrices."""
