"""Programs that run inside the sandbox. They import nothing of steadyroute, so they start fast."""

import sys
from pathlib import Path


def worker_command(name: str, *arguments: object) -> list[str]:
    return [sys.executable, "-I", str(Path(__file__).with_name(f"{name}.py")), *map(str, arguments)]
