"""The network, and the ways to get one."""
