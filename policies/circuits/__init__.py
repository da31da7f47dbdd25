"""Choosing the optical circuits of a hybrid network."""
