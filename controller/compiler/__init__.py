"""Plan to rules. docs/reference/dataplane.md describes the result."""
