"""Routings that give each pair a few explicit paths."""
