"""Programs that run inside the sandbox. They are run by path, to import only what they need."""

import sys
from pathlib import Path


def worker_command(name: str, *arguments: object) -> list[str]:
    return [sys.executable, "-I", str(Path(__file__).with_name(f"{name}.py")), *map(str, arguments)]
