"""What a controller must know after a restart: which plans it may have left in the switches."""

import contextlib
import json
from collections.abc import Collection
from pathlib import Path

from steadyroute.controller.runtime.installation import Installation, digest_of, mark_of
from steadyroute.errors import InputError
from steadyroute.files import write_atomically
from steadyroute.policies.plan.file import load_plan, save_plan
from steadyroute.policies.plan.plan import Plan


class Memory:
    """The switches' marks decide. The memory only supplies the plans that they name."""

    def __init__(self, folder: Path, configured: Plan) -> None:
        self.folder = folder
        self.configured = configured
        """The plan in ``STEADYROUTE_PLAN``, when it was last read."""
        self._index = folder / "memory.json"

    def store(self, plan: Plan) -> Path:
        path = self._path(digest_of(plan))
        if not path.exists():
            save_plan(plan, path)
        return path

    def remember(self, *installations: Installation) -> None:
        """Record the plans that may be in use, the preferred one first, and forget all others."""
        entries = [[self.store(p).name for p in (i.plan, i.base)] for i in installations]
        index = {"configured": digest_of(self.configured), "entries": entries}
        write_atomically(self._index, json.dumps(index))
        for path in self.folder.glob("plan-*.json"):
            if not any(path.name in entry for entry in entries):
                path.unlink()

    def resume(self, marks: Collection[int]) -> Installation:
        """Choose the plan and epoch for switches that hold ``marks``.

        A plan that was applied stays in force, unless the configured plan has changed since. A plan
        that no switch holds gets the epoch that fewer of them use.
        """
        candidates: list[tuple[Plan, Plan]] = []
        with contextlib.suppress(OSError, ValueError, KeyError, InputError):
            index = json.loads(self._index.read_text())
            for plan, base in (
                index["entries"] if index["configured"] == digest_of(self.configured) else ()
            ):
                candidates.append((load_plan(self.folder / plan), load_plan(self.folder / base)))
        for plan, base in [*candidates, (self.configured, self.configured)]:
            for epoch in (0, 1):
                if mark_of(digest_of(plan), epoch) in marks:
                    return Installation(plan, epoch, base)
        epochs = [mark % 2 for mark in marks]
        return Installation(self.configured, min((0, 1), key=epochs.count))

    def _path(self, digest: str) -> Path:
        return self.folder / f"plan-{digest}.json"
