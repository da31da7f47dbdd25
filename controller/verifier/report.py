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
    """docs/verifying.md defines each figure."""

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
