"""Traffic sets around a matrix."""
