"""Writes the JSON schemas of scenario and sweep files to docs/schemas, or to a given folder."""

import sys
from pathlib import Path

from steadyroute.emulation.scenarios.schema import Scenario
from steadyroute.files import json_text, write_atomically
from steadyroute.reports.sweeps.schema import Sweep

folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "docs" / "schemas"
for name, model in (("scenario", Scenario), ("sweep", Sweep)):
    draft = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    write_atomically(folder / f"{name}.json", json_text(draft | model.model_json_schema()))
