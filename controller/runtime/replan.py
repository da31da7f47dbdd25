"""The re-optimiser's process: ``replan PLAN OUTPUT LINKS``, with the links as JSON."""

import json
import os
import sys

from steadyroute.errors import SteadyrouteError
from steadyroute.policies.plan.file import load_plan, save_plan
from steadyroute.policies.plan.replanning import replan


def main(source: str, output: str, links: str) -> None:
    os.nice(10)  # userspace switches share the CPU, and they come first
    try:
        save_plan(replan(load_plan(source), [(a, b) for a, b in json.loads(links)]), output)
    except SteadyrouteError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
