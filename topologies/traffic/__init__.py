"""Traffic: matrices, hoses and other sets of matrices."""
