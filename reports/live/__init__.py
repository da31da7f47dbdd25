"""The live page: a running fabric as a map in the browser."""
