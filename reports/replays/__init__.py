"""Replaying a series of matrices: routings see a forecast, and are judged on the truth."""
