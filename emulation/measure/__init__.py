"""Offering traffic to a fabric and measuring what happens to it."""
