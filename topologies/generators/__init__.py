"""Networks that are generated from a few parameters."""
