"""``--adapt``: measuring the matrix, and moving the weights of the plan's paths after it."""

import logging
import time

from steadyroute.controller.discovery.survey import Survey
from steadyroute.controller.rules import Table
from steadyroute.controller.runtime.background import in_background
from steadyroute.controller.runtime.framework import parser
from steadyroute.controller.runtime.installation import Installation
from steadyroute.controller.runtime.meter import Meter
from steadyroute.controller.runtime.reconciler import Reconciler
from steadyroute.errors import SteadyrouteError
from steadyroute.policies.model.forms.paths import PathRouting
from steadyroute.policies.plan.plan import Plan
from steadyroute.policies.routing.paths.adaptation import Adaptation


class Adapter:
    """Runs in the director's loop, so no change of plan can come between."""

    def __init__(self, seconds: float, reconciler: Reconciler) -> None:
        self.meter = Meter()
        self._seconds, self._reconciler, self._journal = seconds, reconciler, reconciler.journal
        self._plan: Plan | None = None
        self._adaptation: Adaptation | None = None
        self._asked: set[int] = set()
        self._due = 0.0

    def step(self, active: Installation, survey: Survey) -> None:
        """Call this often. An interval is skipped unless all switches answer within it."""
        routing, due = active.routing, time.monotonic() >= self._due
        if active.plan is not self._plan:
            self._plan, self._adaptation = active.plan, None
            if isinstance(routing, PathRouting):
                self._adaptation = in_background(lambda: Adaptation(routing))
            else:
                text = f"not adapting: {active.plan.options.routing} has no explicit paths"
                self._journal.record("settings", text, logging.WARNING)
        if self._asked and self._asked <= self.meter.answered:
            self._asked = set()
            try:
                self._adapt(active, survey)
            except SteadyrouteError as error:
                self._journal.problem("adapt-failed", f"cannot adapt: {error}")
        elif due and self._adaptation:
            if late := self._asked - self.meter.answered:
                text = f"not adapting now: {len(late)} switches did not send their counters in time"
                self._journal.record("adapt-skipped", text, logging.WARNING)
            self._due, self._asked = time.monotonic() + self._seconds, set()
            self.meter.answered.clear()
            for switch in (keeper.switch for keeper in self._reconciler.all):
                self._asked.add(switch.dpid)
                switch.send(parser.OFPFlowStatsRequest(switch.datapath, table_id=Table.INGRESS))

    def _adapt(self, active: Installation, survey: Survey) -> None:
        network, routing, adaptation = active.plan.network, active.routing, self._adaptation
        switch_of = {dpid: network.index(name) for dpid, name in active.placement.names.items()}
        host_at = {h.ip: switch_of[h.end[0]] for h in survey.hosts if h.end[0] in switch_of}
        mbps, packets = self.meter.rates(switch_of, host_at, network.size)
        down = [
            network.arc_of[way] // 2
            for way in active.placement.down(survey)
            if way in network.arc_of
        ]
        if not (adaptation and isinstance(routing, PathRouting)):
            return
        if move := in_background(lambda: adaptation.observe(routing, mbps, packets, down)):
            changes = self._reconciler.rule_changes
            self._reconciler.regroup(in_background(lambda: active.reweighted(move.routing)))
            gain = 1 - move.after / move.before if move.before else 0.0
            why = "the failed links" if gain <= 0 else f"{gain:.0%} less on the busiest link"
            groups = self._reconciler.rule_changes - changes
            text = f"moved the weights in {groups} groups, for {why}"
            self._journal.record("adapted", text, groups=groups, gain=gain, mbps=float(mbps.sum()))
