"""Two bounds on the worst load that need no matrices (Usubütün et al., section VI).

A segment from ``a`` to ``b`` carries at most the largest share that ``a`` sends by way of ``b``,
times all that ``a`` sends, plus the like for what ``b`` receives by way of ``a``. *Non-uniform*
splitting minimises the utilisation that follows. *Uniform* splitting also gives all pairs the same
shares.
"""

import math

import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats
from steadyroute.policies.routing.two_segment.descent import Adversary, LinkWeights
from steadyroute.policies.routing.two_segment.problem import Found, Problem, Reals
from steadyroute.policies.routing.two_segment.programs import PRUNING_ALLOWANCE, SplitProgram
from steadyroute.policies.routing.two_segment.pruning import pruned_within, trimmed
from steadyroute.progress import Deadline
from steadyroute.solvers.linear import PeakProgram
from steadyroute.topologies.traffic.hose import Hose

GAIN = 11.0
MEMORY, MEMORY_GROWTH = 10, 0.25


class Relaxation:
    """``outward[i, k]`` and ``inward[j, k]`` hold the utilisation that a whole share causes."""

    def __init__(self, problem: Problem, hose: Hose) -> None:
        self.problem, self.pairs = problem, problem.pairs
        legs = problem.legs / problem.network.resource_capacity
        self.outward = legs * hose.send[:, None, None]
        self.inward = np.ascontiguousarray(legs.transpose(1, 0, 2)) * hose.receive[:, None, None]

    def utilisation(self, sent: Reals, received: Reals) -> Floats:
        """The bound on each resource, given each end's largest share by way of each midpoint."""
        return np.tensordot(sent, self.outward) + np.tensordot(received, self.inward)

    def bound(self, splits: Reals) -> float:
        sending = splits * self.pairs[:, :, None]
        return float(self.utilisation(sending.max(axis=1), sending.max(axis=0)).max())

    def solve_uniform(self, gap: float, deadline: Deadline) -> tuple[Found, float] | None:
        """The best common shares and their bound, unless no midpoint is open to all pairs."""
        common = np.asarray(self.problem.allowed[self.pairs].all(axis=0))
        if not common.any():
            return None
        by_midpoint = self.outward.sum(axis=0) + self.inward.sum(axis=0)
        unit = float(by_midpoint[common].max(axis=1).min())
        program = PeakProgram("uniform splitting", unit)
        shares = program.add_variables(len(common), upper=common)
        limits = program.add_rows(by_midpoint.shape[1], upper=0)
        program.add_terms(limits, shares[:, None], by_midpoint / unit)
        program.add_terms(limits, program.peak, -1)
        program.add_terms(program.add_rows(1, 1, 1), shares, 1)
        best = program.optimum(deadline)

        def value_of(chosen: Reals) -> float:
            return float((chosen @ by_midpoint).max())

        chosen: Reals = common / common.sum()
        lower = 0.0
        if best:
            lower = best.objective * unit
            limit = lower * (1 + gap * PRUNING_ALLOWANCE)
            chosen = np.maximum(best.values[shares], 0) * common
            chosen = pruned_within(chosen / chosen.sum(), trimmed, value_of, limit)
        splits = np.where(self.pairs[:, :, None], chosen, self.problem.shortest())
        return Found(splits, lower, best is None), value_of(chosen)

    def solve_nonuniform(self, start: Reals, gap: float, deadline: Deadline) -> Found:
        """The exact optimum, or ``start`` if time runs out."""
        size, _, resources = self.outward.shape
        lightest = self.outward.max(axis=2)[:, None] + self.inward.max(axis=2)
        lightest = lightest.min(axis=2, where=self.problem.allowed, initial=np.inf)
        unit = float(lightest[self.pairs].max())  # what the hardest pair causes by itself
        program = SplitProgram(self.problem, self.problem.allowed, unit)
        limits = program.add_rows(resources, upper=0)
        program.add_terms(limits, program.peak, -1)
        for effects, ends in ((self.outward, program.sources), (self.inward, program.targets)):
            largest = program.add_variables(size * size)
            covers = program.add_rows(len(ends), upper=0)
            program.add_terms(covers, program.shares, 1)
            program.add_terms(covers, largest[ends * size + program.midpoints], -1)
            terms = sparse.coo_array(effects.reshape(size * size, -1).T / unit)
            program.add_matrix(limits, largest, terms)
        best = program.optimum(deadline, "interior-vertex")
        if best is None:
            return Found(start, 0.0, timed_out=True)
        return Found(program.finish(best, self.bound, gap, deadline), best.objective * unit)


class RelaxedAdversary(Adversary):
    """For each end and midpoint, a softmax over the other ends finds the largest share."""

    def __init__(self, relaxation: Relaxation, gap: float) -> None:
        self._relaxation = relaxation
        self._sending = relaxation.pairs[:, :, None].astype(np.float32)
        self._unit = relaxation.bound(relaxation.problem.shortest())
        self.choices = relaxation.problem.allowed
        self.sizes = self._sending[:, :, 0] / self._sending.sum()
        self.links = LinkWeights(relaxation.outward.shape[2], gap)
        self._logits = np.zeros(self.choices.shape, dtype=np.float32)
        self._last_splits: Reals | None = None
        self._cost_sum = np.zeros(self.choices.shape)
        self._responses = 0

    def respond(self, splits: Reals, step: int) -> Reals:
        relaxation, logits = self._relaxation, self._logits
        logits *= 1 - 1 / (MEMORY + MEMORY_GROWTH * step)
        logits += GAIN * (2 * splits - (splits if self._last_splits is None else self._last_splits))
        self._last_splits = splits.copy()
        by_source, by_target = self._softmax(axis=1), self._softmax(axis=0)
        sent = np.einsum("ijk,ijk->ik", by_source, splits)
        received = np.einsum("ijk,ijk->jk", by_target, splits)
        weights = self.links.update(relaxation.utilisation(sent, received), step) / self._unit
        costs = by_source * (relaxation.outward @ weights).astype(np.float32)[:, None]
        costs += by_target * (relaxation.inward @ weights).astype(np.float32)
        self._cost_sum += costs
        self._responses += 1
        return costs

    def _softmax(self, axis: int) -> Reals:
        peaks = self._logits.max(axis, keepdims=True, where=self._sending > 0, initial=-np.inf)
        odds: Reals = np.exp(np.clip(self._logits - peaks, -30, 0)) * self._sending
        odds /= np.maximum(odds.sum(axis, keepdims=True), 1)
        return odds

    def end_round(self) -> float:
        least = self._cost_sum.min(axis=2, where=self.choices, initial=np.inf).sum()
        bound = float(least) * self._unit / self._responses * (1 - 1e-5)  # single precision
        self._cost_sum[:], self._responses = 0, 0
        return bound

    def value(self, splits: Reals, enough: float = math.inf) -> float:
        return self._relaxation.bound(splits)
