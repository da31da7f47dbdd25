"""How a plan is to be made. A plan keeps its options, so that it can be made again."""

from pydantic import Field

from steadyroute.documents import Count, Document, Positive


class PlanOptions(Document):
    """The ``plan`` command's flags, under the same names."""

    routing: str = "ecmp"
    objective: str = "mlu"
    method: str | None = None
    protect: str = "none"
    time_limit: Positive | None = None
    seed: Count = 0
    hosts_per_switch: int = Field(default=2, ge=1, le=1000)
    gap: float = Field(default=0.01, gt=0, lt=1)
    load: Positive | None = None
    flows_per_pair: int = Field(default=1, ge=1, le=1000)
    midpoints: tuple[str, ...] | None = None
    max_stretch: float | None = Field(default=None, ge=1)
    max_waypoints: int = Field(default=1, ge=0, le=8)
    max_weight: int | None = Field(default=None, ge=1, le=65535)
    max_labels: int | None = Field(default=None, ge=1)
    max_buckets: int | None = Field(default=None, ge=1)
