"""Keeping one switch's tables as they should be. Each switch has a thread for it."""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from steadyroute.controller.journal import Journal
from steadyroute.controller.runtime.connection import BundleExpiredError, Connection
from steadyroute.controller.runtime.framework import hub
from steadyroute.controller.runtime.installation import Edge, Installation, wanted_tables
from steadyroute.controller.runtime.tables import Phase, Tables, differences
from steadyroute.controller.runtime.turns import Turns
from steadyroute.errors import FabricError
from steadyroute.progress import log

_ATTEMPTS = 3


class Goal(NamedTuple):
    """``step`` counts the changes of plan and phase. At 0, switches with a plan are left alone."""

    step: int = 0
    installation: Installation | None = None
    phase: Phase = Phase.CLEAN
    edge: Edge = Edge()


class Supervisor(Protocol):
    goal: Goal
    paused: bool
    rule_changes: int
    readers: Turns
    writers: Turns
    journal: Journal


class Keeper:
    """Sends a switch only the difference between what it holds and what it should.

    Attributes:
        tables: What the switch holds, once it was read.
        tried: The last goal that it dealt with, whether or not that ended in ``error``.
    """

    def __init__(
        self, switch: Connection, supervisor: Supervisor, first_read: Callable[[Tables], None]
    ) -> None:
        self.switch = switch
        self.tables: Tables | None = None
        self.tried: Goal | None = None
        self.error: str | None = None
        self.installed = self.ours = False
        self.read_seconds = 0.0
        self.connected_at = time.monotonic()
        self._supervisor = supervisor
        self._first_read = first_read
        self._calls = hub.Queue()
        self._stale, self._changes = True, 0

    def wake(self, read: bool = False) -> None:
        self._stale |= read
        if not self._calls.qsize():
            self._calls.put(None)

    def run(self) -> None:
        while not self.switch.closed:
            goal, error = self._supervisor.goal, None
            try:
                drifted = self._stale and self._read()
                goal = self._supervisor.goal
                if not self._supervisor.paused and (
                    drifted or goal is not self.tried or self.error
                ):
                    self._reach(goal, drifted)
            except FabricError as refusal:
                error = str(refusal)
            except Exception as fault:
                log.exception("the controller met an error, and goes on")
                error = f"the controller failed at switch {self.switch.name!r}: {fault!r}"
            if error and error != self.error and not self.switch.closed:
                self._supervisor.journal.problem("switch-error", error, switch=self.switch.name)
            self._stale |= bool(error)
            self.error, self.tried = error, None if self._supervisor.paused else goal
            self._calls.get()

    def _read(self) -> bool:
        """Returns whether the switch holds something else than was thought."""
        with self._supervisor.readers.one():
            self._stale, start = False, time.monotonic()
            try:
                before, tables = self.tables, self.switch.read_tables()
            finally:
                self.read_seconds = time.monotonic() - start
        if before is None:
            self._first_read(tables)
        self.tables = tables
        return before is not None and before != tables

    def _reach(self, goal: Goal, drifted: bool) -> None:
        assert self.tables is not None
        if not goal.step and self.tables.mark is not None:
            return
        installation, name = goal.installation, self.switch.name
        wanted = wanted_tables(installation, goal.edge, self.switch.dpid)
        changes = differences(
            self.tables, wanted, goal.phase, installation.epoch if installation else 0
        )
        for attempt in range(1, _ATTEMPTS + 1) if changes else ():
            try:
                with self._supervisor.writers.one():
                    self.switch.change(changes)
                break
            except BundleExpiredError:
                if attempt == _ATTEMPTS:
                    raise
        self.tables.update(changes)
        count, journal = len(changes), self._supervisor.journal
        self._supervisor.rule_changes += count
        self._changes += count
        self.ours |= goal.phase > Phase.PREPARE
        if drifted and count:
            message = f"switch {name!r}: {count} rules were missing or foreign, and are put right"
            journal.problem("repaired", message, switch=name, changes=count)
        if wanted.mark is not None and goal.phase == Phase.CLEAN and not self.installed:
            self.installed = True
            message = (
                f"switch {name!r}: {len(wanted.flows)} flows installed, by {self._changes} changes"
            )
            journal.record("installed", message, logging.INFO, switch=name, changes=self._changes)
