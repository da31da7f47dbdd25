"""One measured run: a plan, its traffic, and a timeline of events."""
