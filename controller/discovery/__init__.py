"""Finding out what a fabric looks like, and where a plan fits on it. None of this needs Ryu."""
