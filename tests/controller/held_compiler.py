"""Loaded beside the app: compiling keeps its thread while the state folder has a file "hold"."""

import os
from pathlib import Path

from steadyroute.controller.runtime import installation

FOLDER, compile_backbone = Path(os.environ["STEADYROUTE_STATE"]), installation.compile_backbone


def held(*arguments, **options):
    while (FOLDER / "hold").exists():
        (FOLDER / "held").touch()
    return compile_backbone(*arguments, **options)


installation.compile_backbone = held
