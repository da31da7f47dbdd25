"""A plan: its options, its making, its wiring and its file."""
