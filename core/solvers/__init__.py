"""The only code that talks to solvers."""
