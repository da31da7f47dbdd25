"""What all switches should hold, and changing the plan without loss."""

import threading
import time
from collections.abc import Callable

from steadyroute.controller.journal import Journal
from steadyroute.controller.runtime.background import in_background
from steadyroute.controller.runtime.connection import Connection
from steadyroute.controller.runtime.framework import hub
from steadyroute.controller.runtime.installation import Edge, Installation
from steadyroute.controller.runtime.keeper import Goal, Keeper
from steadyroute.controller.runtime.memory import Memory
from steadyroute.controller.runtime.tables import Phase, Tables
from steadyroute.controller.runtime.turns import Turns
from steadyroute.errors import InfeasibleError, SteadyrouteError

DRAIN_SECONDS = 1.0
"""How long old rules outlive the change: for packets in flight, and for cached flows."""
_TURN_SECONDS = 2.0


class Reconciler:
    """Sets the goal that each switch's ``Keeper`` pursues.

    Attributes:
        paused: Whether all switches have been away, so that those who come may be another fabric.
        change_seconds: The time from working out changes of plan to the switches' confirmation.
        readers: Ryu parses replies without a pause, so only a few switches are read at once.
        writers: A switch drops a bundle that is idle for 10 s, so few are open at once.
    """

    def __init__(self, memory: Memory, journal: Journal) -> None:
        self.journal = journal
        self.keepers: dict[int, Keeper] = {}
        self.goal = Goal()
        self.active: Installation | None = None
        self.phase: Phase | None = None
        self.paused = False
        self.rule_changes = 0
        self.change_seconds = 0.0
        self.readers, self.writers = Turns(4, _TURN_SECONDS), Turns(16, _TURN_SECONDS)
        self._memory = memory
        self._aiming = threading.Lock()

    @property
    def all(self) -> list[Keeper]:
        return list(self.keepers.copy().values())

    @property
    def marks(self) -> list[int]:
        marks = (keeper.tables.mark for keeper in self.all if keeper.tables)
        return [mark for mark in marks if mark is not None]

    @property
    def steady(self) -> bool:
        """Whether no switch has work to do."""
        return all(keeper.tried is self.goal for keeper in self.all)

    def add(self, switch: Connection, first_read: Callable[[Tables], None]) -> None:
        keeper = self.keepers[switch.dpid] = Keeper(switch, self, first_read)
        hub.spawn(keeper.run)

    def remove(self, dpid: int) -> None:
        keeper = self.keepers.pop(dpid)
        self.paused |= not self.keepers
        keeper.switch.close()
        keeper.wake()

    def proceed(self, afresh: bool) -> None:
        """End the pause, with the same plan or with none."""
        if afresh:
            self.active, self.goal = None, Goal(edge=self.goal.edge)
        self.paused = False
        self._aim(lambda goal: goal)

    def serve(self, edge: Edge) -> None:
        if edge != self.goal.edge:
            self._aim(lambda goal: goal._replace(edge=edge))

    def start(self, target: Installation | None) -> None:
        """Take over the switches, finishing any update that was cut short."""
        if target is None:
            self.active = None
            self._advance(None, Phase.CLEAN)
            return
        self._memory_of(target)
        self._converge(target, drain=any(mark != target.mark for mark in self.marks), strict=False)

    def update(self, target: Installation) -> None:
        """Move all switches to ``target``, which uses the other epoch, or else back."""
        old = self.active
        assert old and old.epoch != target.epoch
        in_background(lambda: self._memory.remember(target, old))
        for keeper in self.all:
            keeper.wake(read=True)
        if error := self._converge(target, drain=True, strict=True):
            self._memory_of(old, target)
            self._converge(old, drain=True, strict=False)
            raise InfeasibleError(f"{error}; the old plan stays in force")

    def regroup(self, target: Installation) -> None:
        """Move to ``target``, which differs only in weights. Any mix of old and new delivers."""
        self.active = target
        self._reach(target, Phase.CLEAN, self.all)

    def audit(self, seconds: float) -> None:
        """Have the switches read in turn. Large tables slow this down, to a tenth of the time."""
        while True:
            keepers = self.all
            for keeper in keepers:
                pause = max(seconds / len(keepers), 9 * keeper.read_seconds)
                hub.sleep(min(pause, 6 * seconds))
                keeper.wake(read=True)
            hub.sleep(0 if keepers else 0.2)

    def _memory_of(self, *installations: Installation) -> None:
        try:
            in_background(lambda: self._memory.remember(*installations))
        except SteadyrouteError as error:
            self.journal.problem("memory", f"a restart will not find the plan in force: {error}")

    def _converge(self, target: Installation, drain: bool, strict: bool) -> str | None:
        """A packet gets its labels at the ingress, and each label belongs to one plan only."""
        needed = [keeper for keeper in self.all if keeper.switch.dpid in target.placement.names]
        try:
            for phase in Phase:
                self.phase = phase
                if phase == Phase.CLEAN:
                    self.active = target
                    hub.sleep(DRAIN_SECONDS * drain)
                self._reach(target, phase, needed)
                for keeper in needed if strict and phase != Phase.CLEAN else ():  # audits clean up
                    if keeper.error or keeper.switch.closed:
                        return keeper.error or f"switch {keeper.switch.name!r} disconnected"
        finally:
            self.phase = None
        return None

    def _reach(self, target: Installation, phase: Phase, needed: list[Keeper]) -> None:
        start, step = time.monotonic(), self._advance(target, phase)
        while any(not k.switch.closed and (k.tried or Goal()).step < step for k in needed):
            hub.sleep(0.005)
        self.change_seconds += time.monotonic() - start

    def _advance(self, target: Installation | None, phase: Phase) -> int:
        self._aim(lambda goal: Goal(goal.step + 1, target, phase, goal.edge))
        return self.goal.step

    def _aim(self, change: Callable[[Goal], Goal]) -> None:
        with self._aiming:
            self.goal = change(self.goal)
        for keeper in self.all:
            keeper.wake()
