"""``waypoints`` and ``joint``: steering known demands through chosen switches."""
