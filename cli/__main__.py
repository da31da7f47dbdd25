"""``python -m steadyroute.cli``."""

from steadyroute.cli.main import main

main()
