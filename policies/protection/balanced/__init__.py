"""``balanced``: weighted repairs that keep the utilisation low after a failure."""
