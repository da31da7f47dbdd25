"""The figures of a case, and how a worker finds them."""

import time
from collections.abc import Iterator, Sequence
from typing import Literal

from steadyroute.controller.verifier.sweep import MAX_SETS, verify
from steadyroute.documents import Document
from steadyroute.policies.plan.planner import make_plan, options_taken
from steadyroute.policies.routing.lookup import find_routing
from steadyroute.reports.sweeps.cases import Study


class Row(Document):
    """One case. The figures are those of ``plan`` and ``verify``."""

    network: str
    traffic: str
    routing: str
    protection: str
    failures: int | None
    seed: int
    outcome: Literal["ok", "error", "crash", "timeout"] = "ok"
    switches: int | None = None
    links: int | None = None
    mlu: float | None = None
    throughput: float | None = None
    ratio: float | None = None
    lower_bound: float | None = None
    status: str | None = None
    installed_mlu: float | None = None
    failure_sets: int | None = None
    exhaustive: bool | None = None
    lost: int | None = None
    endless: int | None = None
    failure_mlu: float | None = None
    max_stretch: float | None = None
    max_stack: int | None = None
    max_flows: int | None = None
    max_groups: int | None = None
    error: str | None = None
    plan_seconds: float | None = None
    verify_seconds: float | None = None


def blank_row(study: Study, failures: int | None) -> Row:
    return Row(
        network=study.inputs.network,
        traffic=study.inputs.traffic,
        routing=study.routing,
        protection=study.options["protect"],
        failures=failures,
        seed=study.options.get("seed", 0),
    )


def compute_rows(study: Study, failures: Sequence[int | None]) -> Iterator[Row]:
    """Plan once, and verify under each number of failures."""
    network, traffic = study.inputs.load()
    start = time.monotonic()
    options = study.options | {"routing": find_routing(study.options["routing"], study.folder)}
    taken = options_taken(network, traffic, options)
    own = {name: value for name, value in options.items() if name not in study.shared}
    plan = make_plan(network, traffic, **taken | own)
    planned = plan.figures.model_dump(include=set(Row.model_fields)) | {
        "switches": network.size,
        "links": len(network.links),
        "plan_seconds": round(time.monotonic() - start, 3),
    }
    for count in failures:
        verified = {}
        if count is not None:
            start = time.monotonic()
            found = verify(plan, count, max_sets=study.max_sets or MAX_SETS, seed=plan.options.seed)
            verified = found.model_dump(include=set(Row.model_fields))
            verified["verify_seconds"] = round(time.monotonic() - start, 3)
        yield blank_row(study, count).model_copy(update=planned | verified)
