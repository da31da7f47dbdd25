"""A plan as it is, or is to be, installed."""

import hashlib
import json
from functools import cached_property

import numpy as np

from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.runtime.tables import Tables
from steadyroute.policies.model.evaluator import worst_case
from steadyroute.policies.plan.file import plan_to_document
from steadyroute.policies.plan.plan import Plan
from steadyroute.topologies.network.names import Way


def digest_of(plan: Plan) -> str:
    return hashlib.sha256(json.dumps(plan_to_document(plan)).encode()).hexdigest()[:16]


def mark_of(digest: str, epoch: int) -> int:
    """The 32 bits by which a switch remembers its plan. The lowest is the epoch."""
    return int(digest[:8], 16) & ~1 | epoch


class Installation:
    """``base`` is the plan that the user gave, from which ``plan`` may have been re-optimised."""

    def __init__(self, plan: Plan, epoch: int, base: Plan | None = None) -> None:
        self.plan = plan
        self.base = base or plan
        self.epoch = epoch
        self.digest = digest_of(plan)
        rules = compile_plan(plan, epoch=epoch)
        self.labels = rules.labels
        mark = mark_of(self.digest, epoch)
        self.tables = {name: Tables.of(switch, mark) for name, switch in rules.switches.items()}

    @cached_property
    def without(self) -> frozenset[Way]:
        """The links of the base plan that this one does not use."""
        return frozenset(self.base.network.ways[::2]) - frozenset(self.plan.network.ways)

    @cached_property
    def planned(self) -> dict[Way, float]:
        """The highest utilisation that the plan's traffic can cause on each arc."""
        network = self.plan.network
        shares = network.by_resource(self.plan.routing.shares).tocsc()
        worst = [
            worst_case(network, self.plan.traffic, shares[:, [r]], np.array([r])).mlu
            for r in range(shares.shape[1])
        ]
        return {network.ways[arc]: worst[r] for arc, r in enumerate(network.resource_of)}
