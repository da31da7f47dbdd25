"""Routing for polyhedral traffic sets, and the oblivious ratio."""
