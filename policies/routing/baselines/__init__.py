"""Simple routings to compare against."""
