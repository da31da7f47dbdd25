"""The forms that a routing can take."""
