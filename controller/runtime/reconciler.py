"""Keeping the switches' tables equal to the plan in force, and changing that plan without loss."""

import contextlib
import time
from collections.abc import Callable, Iterable

from steadyroute.controller.runtime.connection import Connection
from steadyroute.controller.runtime.framework import hub
from steadyroute.controller.runtime.installation import Installation
from steadyroute.controller.runtime.journal import Journal
from steadyroute.controller.runtime.memory import Memory
from steadyroute.controller.runtime.tables import Phase, differences
from steadyroute.errors import FabricError, InfeasibleError, SteadyrouteError

DRAIN_SECONDS = 1.0
"""How long old rules outlive the change: for packets in flight, and for cached flows."""


class Reconciler:
    """Sends a switch only the difference between what it holds and what it should."""

    def __init__(self, memory: Memory, journal: Journal) -> None:
        self._memory = memory
        self._journal = journal
        self.active: Installation | None = None
        self.phase: Phase | None = None
        self.rule_changes = 0
        self.change_seconds = 0.0
        """The time from working out those changes to the switches' confirmation."""

    def read(self, switches: Iterable[Connection]) -> list[Connection]:
        """Read the switches' tables, and return those that answered."""
        switches = list(switches)
        for switch in switches:
            switch.request_tables()
        return self._succeeding(switches, Connection.await_tables, [])

    def resume(self, switches: list[Connection]) -> None:
        """Take over switches that were read, finishing any update that was cut short."""
        marks = [s.tables.mark for s in switches if s.tables and s.tables.mark is not None]
        target = self._memory.resume(marks)
        if any(mark != next(iter(target.tables.values())).mark for mark in marks):
            with contextlib.suppress(FabricError):  # the switch that failed is named already
                self._converge(switches, target)
        self.active = target
        self._journal.record("plan", f"{_title(target)} is in force", plan=target.digest)
        self.repair(switches)

    def repair(self, switches: list[Connection]) -> None:
        """Make switches that were read hold the plan in force, each in one atomic step."""
        assert self.active
        counts = self._advance(switches, self.active, Phase.CLEAN, [])
        for switch, count in counts.items():
            name, flows = switch.name, len(self.active.tables[switch.name].flows)
            if not switch.installed:
                message = f"switch {name!r}: {flows} flows installed, by {count} changes"
                self._journal.record("installed", message, switch=name, changes=count)
            elif count:
                message = (
                    f"switch {name!r}: {count} rules were missing or foreign, and are put right"
                )
                self._journal.problem("repaired", message, switch=name, changes=count)
            switch.installed, switch.error = True, None

    def update(self, switches: list[Connection], target: Installation) -> None:
        """Move all switches to ``target``, which uses the other epoch, or else back."""
        old = self.active
        assert old and old.epoch != target.epoch
        if len(self.read(switches)) < len(switches):
            raise InfeasibleError("a switch does not answer; the old plan stays in force")
        self._memory.remember(target, old)
        try:
            self._converge(switches, target)
        except FabricError as error:
            with contextlib.suppress(SteadyrouteError):
                self._memory.remember(old, target)
            self._converge(switches, old, strict=False)
            raise InfeasibleError(f"{error}; the old plan stays in force") from error
        self._journal.record("plan", f"{_title(target)} is in force", plan=target.digest)

    def _converge(
        self, switches: list[Connection], target: Installation, strict: bool = True
    ) -> None:
        """A packet gets its labels at the ingress, and each label belongs to one plan only."""
        try:
            for phase in Phase:
                self.phase = phase
                errors: list[FabricError] = []
                if phase == Phase.CLEAN:
                    self.active = target
                    hub.sleep(DRAIN_SECONDS)
                self._advance(switches, target, phase, errors)
                if errors and strict and phase != Phase.CLEAN:  # the audit removes what is left
                    raise errors[0]
        finally:
            self.phase = None
        for switch in switches if not (strict or errors) else ():
            switch.error = None

    def _advance(
        self,
        switches: list[Connection],
        target: Installation,
        phase: Phase,
        errors: list[FabricError],
    ) -> dict[Connection, int]:
        """Bring each switch through ``phase``. Returns the number of changes where that worked."""
        counts, start = {}, time.monotonic()
        for switch in switches:
            assert switch.tables is not None
            changes = differences(switch.tables, target.tables[switch.name], phase, target.epoch)
            counts[switch] = len(changes)
            self.rule_changes += len(changes)
            if changes:
                switch.request_staging(changes)
                hub.sleep(0)
        changing = [switch for switch in switches if counts[switch]]
        staged = self._succeeding(changing, Connection.await_staging, errors)
        for switch in staged:
            switch.request_commit()
        done = self._succeeding(staged, Connection.await_commit, errors)
        self.change_seconds += time.monotonic() - start if changing else 0
        return {switch: count for switch, count in counts.items() if not count or switch in done}

    def _succeeding(
        self,
        switches: list[Connection],
        wait: Callable[[Connection], None],
        errors: list[FabricError],
    ) -> list[Connection]:
        succeeded = []
        for switch in switches:
            try:
                wait(switch)
                succeeded.append(switch)
            except FabricError as error:
                errors.append(error)
                if switch.error != str(error):
                    self._journal.problem("switch-error", str(error), switch=switch.name)
                switch.error = str(error)
        return succeeded


def _title(installation: Installation) -> str:
    options = installation.plan.options
    without = f", without {len(installation.without)} links" if installation.without else ""
    return f"plan {installation.digest} ({options.routing}, {options.protect}{without})"
