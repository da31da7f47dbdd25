"""Deciding which links to plan without, so that a flapping link causes one change and not many."""

from collections.abc import Hashable, Set
from dataclasses import dataclass
from typing import Generic, TypeVar

HALF_LIFE = 30.0
FLAPPING = 2.5
"""A link whose penalty passes this is left out even if it is never down for long."""
MAX_WAIT = 120.0
T = TypeVar("T", bound=Hashable)


@dataclass
class _History:
    down: bool = False
    since: float = 0.0
    penalty: float = 0.0
    failed_at: float = 0.0


class Damping(Generic[T]):
    """Each failure adds 1 to a link's penalty, which halves every ``HALF_LIFE`` seconds.

    A link is left out once it has been down for ``hold`` seconds. It returns once it has been up
    for ``hold``, doubled for each recent failure after the first.
    """

    def __init__(self, hold: float) -> None:
        self._hold = hold
        self._links: dict[T, _History] = {}
        self.left_out: frozenset[T] = frozenset()

    def observe(self, down: Set[T], now: float) -> frozenset[T]:
        """Take the links that are down at ``now``, and return those to plan without."""
        left_out = set(self.left_out)
        for link in down | self._links.keys() | left_out:
            history = self._links.setdefault(link, _History(since=now))
            if history.down != (link in down):
                history.down, history.since = link in down, now
                if history.down:
                    history.penalty = 1 + history.penalty * 0.5 ** (
                        (now - history.failed_at) / HALF_LIFE
                    )
                    history.failed_at = now
            lasted = now - history.since
            wait = self._hold * 2 ** min(max(0, history.penalty - 1), 20)
            if history.down and (lasted >= self._hold or history.penalty > FLAPPING):
                left_out.add(link)
            elif not history.down and lasted >= min(wait, max(MAX_WAIT, self._hold)):
                left_out.discard(link)
        self.left_out = frozenset(left_out)
        return self.left_out
