"""What a controller must know after a restart: which plans it may have left in the switches."""

import contextlib
import hashlib
import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from steadyroute.controller.discovery.placement import Placement
from steadyroute.controller.runtime.installation import Installation, digest_of, mark_of
from steadyroute.controller.settings import Settings
from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.files import write_atomically
from steadyroute.policies.plan.file import load_plan, save_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.network.model import Network


class Remembered(NamedTuple):
    """The arguments of an ``Installation``."""

    placement: Placement
    epoch: int
    base: Plan
    guests: Collection[str]


class Memory:
    """The switches' marks decide. The memory only supplies the plans that they name."""

    def __init__(self, folder: Path, configured: str) -> None:
        self.folder = folder
        self.configured = configured
        """What ``configuration`` gave when the settings were last read."""
        self._index = folder / "memory.json"

    def store(self, plan: Plan) -> Path:
        path = self.folder / f"plan-{digest_of(plan)}.json"
        if not path.exists():
            save_plan(plan, path)
        return path

    def remember(self, *installations: Installation) -> None:
        """Record the plans that may be in use, the preferred one first, and forget all others."""
        entries = [[self.store(p).name for p in (i.plan, i.base)] for i in installations]
        places = [
            {"dpids": i.placement.dpids, "by": i.placement.by, "guests": sorted(i.guests)}
            for i in installations
        ]
        index = {"configured": self.configured, "entries": entries, "places": places}
        write_atomically(self._index, json.dumps(index))
        for path in self.folder.glob("plan-*.json"):
            if not any(path.name in entry for entry in entries):
                path.unlink()

    def recall(self, marks: Collection[int]) -> Remembered | None:
        """The plan that switches with ``marks`` hold, unless the configuration has changed."""
        with contextlib.suppress(OSError, ValueError, KeyError, InputError):
            return next(self._held(json.loads(self._index.read_text()), marks), None)
        return None

    def _held(self, index: Json, marks: Collection[int]) -> Iterator[Remembered]:
        entries = index["entries"] if index["configured"] == self.configured else []
        places = index.get("places") or [{}] * len(entries)  # version 0.1 stored none
        for (name, base), place in zip(entries, places, strict=False):
            stored, guests = name.removeprefix("plan-"), place.get("guests", ())
            for epoch in (epoch for epoch in (0, 1) if mark_of(stored, epoch, guests) in marks):
                plan = load_plan(self.folder / name)
                placement = (
                    Placement(plan, place["dpids"], place["by"]) if place else Placement.of(plan)
                )
                # Another release numbers labels in its own way, so its rules are replaced whole.
                same = stored.startswith(digest_of(plan))
                yield Remembered(
                    placement, epoch ^ (not same), load_plan(self.folder / base), guests
                )


def configuration(settings: Settings, network: Network | None = None) -> str:
    """A digest of the plan file, or else of the choices for planning and of the network."""
    content = json.loads(settings.plan.read_bytes()) if settings.plan else settings.choices
    values = b"" if network is None else network.capacity.tobytes() + network.weight.tobytes()
    return hashlib.sha256(json.dumps(content).encode() + values).hexdigest()[:16]


def free_epoch(marks: Collection[int]) -> int:
    """The epoch that fewer switches use."""
    return min((0, 1), key=[mark % 2 for mark in marks].count)
