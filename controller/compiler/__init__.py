"""Plan to rules. docs/dataplane.md describes the result."""
