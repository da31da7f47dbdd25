"""Oblivious routing through one intermediate switch."""
