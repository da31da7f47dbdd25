"""Executes compiled rules the way Open vSwitch does, over every branch and failure."""
