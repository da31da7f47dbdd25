"""The scheme: what a switch does at a dead port, given the weights that the search has found."""

import copy

from steadyroute.documents import Json
from steadyroute.policies.model.labels import Label
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.balanced.document import read_repairs, written_repairs
from steadyroute.policies.protection.balanced.failures import Failure, PlannedFailures
from steadyroute.policies.protection.balanced.labels import Repairs, Weighted, label_for
from steadyroute.policies.protection.scheme import Protection, Repair, failures_and_variant
from steadyroute.policies.protection.ti_mfa import TiMfa
from steadyroute.topologies.network.model import Network

_DETOUR_SWITCHES = 4


class Balanced(TiMfa):
    """Spreads the traffic of the first dead link that it meets over weighted detours.

    Where no weights are stored, and at any further failure, it repairs as ``ti-mfa`` does.
    """

    options = ("max_mlu", "risk_groups", "switch_failures")

    def __init__(self, network: Network, failures: int, planned: PlannedFailures) -> None:
        super().__init__(network, failures)
        self.planned = planned
        self.weighted: Repairs = {}

    @classmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> "Balanced":
        failures, _ = failures_and_variant(argument or "1", options)
        return cls(network, failures, PlannedFailures(network, options))

    def with_repairs(self, weighted: Repairs) -> "Balanced":
        scheme = copy.copy(self)
        scheme.weighted = weighted
        return scheme

    @property
    def repairs(self) -> int:
        return max([self.failures, *map(len, self.planned.groups)])

    def repair(self, arc: int, label: Label, bottom: bool) -> Repair | None:
        met, switch, target = self._met(label), self.network.ends[arc][0], label.end
        if met is None:
            return None
        if not met and (tables := self.weighted.get((arc, target))):
            return Repair(None, (label_for(arc, target, tables),))
        if len(met) < self.failures or self.planned.survivable(met | {arc // 2}, switch, target):
            return super().repair(arc, label, bottom)
        return None

    def _met(self, label: Label) -> Failure | None:
        return frozenset([label.arc // 2]) if isinstance(label, Weighted) else super()._met(label)

    def _expects_more(self, failed: Failure) -> bool:
        return super()._expects_more(failed) or any(failed < g for g in self.planned.groups)

    def estimated_rules(self) -> float:
        """A weighted repair takes a rule at each switch that it passes."""
        weighted = _DETOUR_SWITCHES * len(self.network.terminals) * len(self.network.links)
        return super().estimated_rules() + weighted

    def to_document(self) -> Json:
        return written_repairs(self.network, self.weighted)

    @classmethod
    def from_document(
        cls, network: Network, argument: str, options: PlanOptions, data: Json
    ) -> Protection:
        return cls.design(network, argument, options).with_repairs(read_repairs(network, data))
