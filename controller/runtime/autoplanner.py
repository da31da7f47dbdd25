"""Planning for a discovered fabric, in another process."""

import logging
import time
from pathlib import Path

from steadyroute.controller.discovery.network import match_file, network_of
from steadyroute.controller.discovery.placement import DISCOVERY, Placement, place
from steadyroute.controller.discovery.survey import Survey
from steadyroute.controller.journal import Journal
from steadyroute.controller.runtime.background import Child, in_background
from steadyroute.controller.settings import Settings
from steadyroute.errors import SteadyrouteError
from steadyroute.policies.plan.file import load_plan
from steadyroute.topologies.formats.writers import save_network
from steadyroute.topologies.network.model import Network

_GRACE_SECONDS = 3
"""For starting Python, and for what follows the search."""


class Autoplanner:
    """``given`` is the user's network file, if there is one."""

    def __init__(
        self, settings: Settings, given: Network | None, folder: Path, journal: Journal
    ) -> None:
        self.given = given
        self.remark = ""
        self.error: str | None = None
        self._settings = settings
        self._journal = journal
        self._input, self._output = folder / "discovered.yaml", folder / "discovered.json"
        self._errors = folder / "planning.log"
        self._process: Child | None = None
        self._shape: object = None
        self._dpids: dict[str, int] = {}
        self._result: Placement | None = None

    @property
    def busy(self) -> bool:
        return self._process is not None

    def plan_for(self, survey: Survey) -> Placement | None:
        """Call this often. It starts anew if the fabric has changed, and in the end has a plan."""
        shape = (sorted(survey.bridges), survey.links, self._stranded(survey))
        if shape != self._shape:
            self.stop()
            self._shape = (*shape[:2], set())
            self._start(survey)
        elif self._process:
            try:
                self._collect(self._process, survey)
            except SteadyrouteError as error:
                self._process, self.error = None, f"cannot plan for this fabric: {error}"
                self._journal.problem("planning-failed", self.error)
        return self._result

    def stop(self) -> None:
        if self._process:
            self._process.stop()
        self._process = self._result = self._shape = self.error = None

    def _stranded(self, survey: Survey) -> set[str]:
        """The switches with hosts for which the last plan has no servers."""
        return self._result.guests(survey) if self._result else set()

    def _start(self, survey: Survey) -> None:
        match, remark = match_file(self.given, survey) if self.given else ({}, "")
        if remark and remark != self.remark:
            self._journal.record("network-file", remark, logging.WARNING)
        self.remark = remark
        network, self._dpids = network_of(survey, self.given, match)
        in_background(lambda: save_network(network, self._input))
        self._output.unlink(missing_ok=True)
        files: list[object] = [self._input, self._output]
        self._process = Child(
            "discovery.planning", files, self._errors, self._settings.environment()
        )

    def _collect(self, process: Child, survey: Survey) -> None:
        late = time.monotonic() - process.started > self._settings.planning_seconds + _GRACE_SECONDS
        remarks = []
        if not process.finished():
            if not (late and self._output.exists()):
                return
            process.stop()
            remarks = ["the search for a better routing was cut off; see STEADYROUTE_TIME_LIMIT"]
        for message in [*dict.fromkeys(process.messages), *remarks]:
            self._journal.record("planning", message, logging.WARNING)
        plan = in_background(lambda: load_plan(self._output))
        self._result = place(Placement(plan, self._dpids, DISCOVERY), survey, rematch=False)
        self._process = None
