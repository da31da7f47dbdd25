"""The parts of the running controller."""
