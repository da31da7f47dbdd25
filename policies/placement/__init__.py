"""Online placement of endpoints into clusters."""
