"""General graph formats, whose nodes and edges have free attributes."""
