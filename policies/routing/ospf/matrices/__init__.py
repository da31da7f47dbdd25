"""Link weights for known matrices, and the problem that ``waypoints`` and ``joint`` share."""
