"""Link weights and waypoints for measured traffic."""
