"""What verification found."""

from pydantic import Field

from steadyroute.documents import Document


class Hop(Document):
    """A switch, and the labels with which the packet arrives there, top first."""

    switch: str
    labels: list[str]


class Counterexample(Document):
    """A packet that is lost although its two switches are still connected."""

    failed_links: list[tuple[str, str]]
    source: str
    target: str
    reason: str
    path: list[Hop]


class LinkFailure(Document):
    """The worst utilisation while one link is down, and the pairs that can then lose a packet."""

    link: tuple[str, str]
    mlu: float
    lost: int


class Verification(Document):
    """docs/reference/verifying.md defines each figure."""

    mlu: float
    installed_mlu: float
    failures: int
    failure_sets: int
    exhaustive: bool
    lost: int
    counterexample: Counterexample | None
    looping: int
    endless: int
    max_stack: int
    max_stretch: float
    failure_mlu: float
    failure_mlu_links: list[tuple[str, str]]
    max_flows: int
    max_groups: int
    total_flows: int
    total_groups: int
    finished: bool = True
    by_failure: list[LinkFailure] = Field(default_factory=list)

    @property
    def ok(self) -> bool:
        """Whether the check was finished, nothing was lost and nothing can circle forever."""
        return self.finished and not (self.lost or self.endless)

    def __repr__(self) -> str:
        return f"<Verification: {self.verdict}>"

    @property
    def verdict(self) -> str:
        """The result in a sentence or two."""
        others = self.failure_sets - 1
        scope = f"intact and under {others:,} failure sets" if others else "with no link down"
        if self.lost:
            return f"Failed: packets are lost between switches that are still connected ({scope})."
        if self.endless:
            return f"Failed: a packet can circle for ever ({scope})."
        if not self.finished:
            return f"Not verified: time ran out, with nothing lost so far ({scope})."
        after = f", and {self.failure_mlu:.4g} after the worst failure" if others else ""
        return (
            f"{'Verified' if self.exhaustive else 'Passed a sample'}: no packet is lost, {scope}. "
            f"The worst utilisation is {self.installed_mlu:.4g}{after}."
        )
