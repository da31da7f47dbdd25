"""What a routing is, and how it is scored."""
