"""A reader for each format of network."""
