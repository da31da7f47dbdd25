"""Fast reroute: what a switch does by itself when one of its links is down."""
