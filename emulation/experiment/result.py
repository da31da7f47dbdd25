"""What a run measured, and its files."""

from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import ConfigDict, Field

from steadyroute.arguments import checked
from steadyroute.documents import Document, Json, located, parse, read_versioned
from steadyroute.emulation.measure.probes import ProbeReport
from steadyroute.emulation.measure.round_trips import RoundTrip
from steadyroute.files import csv_text, json_text, write_atomically
from steadyroute.topologies.network.names import Numbered, Way

RESULT_VERSION = 2
RESULT_FILE = "result.json"


class FailureReport(ProbeReport):
    """A fault or a repair, and what the probe stream across it saw."""

    at: float
    kind: str
    link: tuple[str, str] | None = None
    switch: str | None = None
    probe: tuple[str, str] | None = None
    """The stream's two ends, or ``None`` if no traffic crossed that place."""
    predicted_mlu: float | None = None
    """What the rules give for the offered traffic, with the links that a failure left down."""
    measured_mlu: float | None = None


class UpdateReport(ProbeReport):
    """A change of plan or of controller, and what the probe stream saw meanwhile."""

    at: float
    kind: str
    seconds: float
    details: Json = Field(default_factory=dict)


class TrafficReport(Document):
    """A change of the offered traffic, and the MLU that the plan then in force predicts for it."""

    at: float
    traffic: str
    offered_mbps: float
    predicted_mlu: float
    adapted_mlu: float | None = None
    """Under ``--adapt``: the least MLU that any weights on the plan's paths can give it."""
    measured_mlu: float | None = None
    """Over the last quarter of the time until the next event."""


class Verdict(Document):
    """One expectation of a scenario. A figure that was not measured has no value, and is missed."""

    figure: str
    expected: str
    value: float | None
    met: bool


class EventRow(NamedTuple):
    """An event of any kind, as tables show it."""

    at: float
    kind: str
    where: str | None
    outage_ms: float | None = None
    lost_packets: int | None = None
    recovered: bool | None = None
    predicted_mlu: float | None = None
    measured_mlu: float | None = None


class ArcFigures(Numbered):
    """One direction of a link, and its utilisation in the plan's units."""

    tail: str
    head: str
    planned: float
    installed: float
    measured: float

    @property
    def way(self) -> Way:
        return Way(self.tail, self.head, self.number)

    @property
    def title(self) -> str:
        return f"{self.tail} → {self.head}" + f"#{self.number}" * (self.number > 1)


class PairThroughput(Document):
    source: str
    target: str
    demand_mbps: float
    mbps: float


class Sample(Document):
    """The interval that ends at ``time``. The timeline starts at 0, after a calm lead-in."""

    time: float
    mlu: float
    offered_mbps: float
    delivered_mbps: float


class RunResult(Document):
    """docs/reference/live.md defines each figure. One that is ``None`` was not reached."""

    model_config = ConfigDict(frozen=False)

    format: Literal["steadyroute-result"] = "steadyroute-result"
    version: int = RESULT_VERSION
    complete: bool = False
    network: str
    routing: str
    protection: str
    seed: int
    versions: dict[str, str]
    datapath: str | None = None
    switch_processes: int | None = None
    link_mbps: float | None = None
    traffic_scale: float | None = None
    cpu_limited: bool = False
    limits: dict[str, str] = Field(default_factory=dict)
    """For each figure that is less than the plan or the method promises: why."""
    unreachable_pairs: int | None = None
    predicted_mlu: float
    installed_mlu: float
    measured_mlu: float | None = None
    measured_mlu_interval: tuple[float, float] | None = None
    final_mlu: float | None = None
    predicted_throughput_mbps: float | None = None
    throughput_mbps: float | None = None
    max_throughput_mbps: float | None = None
    round_trips: list[RoundTrip] = Field(default_factory=list)
    failures: list[FailureReport] = Field(default_factory=list)
    repairs: list[FailureReport] = Field(default_factory=list)
    updates: list[UpdateReport] = Field(default_factory=list)
    pairs: list[PairThroughput] = Field(default_factory=list)
    links: list[ArcFigures] = Field(default_factory=list)
    samples: list[Sample] = Field(default_factory=list)
    traffic_changes: list[TrafficReport] = Field(default_factory=list)
    scenario: Json | None = None
    expectations: list[Verdict] = Field(default_factory=list)

    def __repr__(self) -> str:
        measured = "not" if self.measured_mlu is None else f"{self.measured_mlu:.4g}"
        figures = f"MLU {self.predicted_mlu:.4g} predicted, {measured} measured"
        return f"<RunResult {self.network}: {self.routing}, {figures}>"

    def limit_by_cpu(self, figure: str, what: str) -> None:
        self.limits[figure] = f"{what}: the machine limited this, and not the links"
        self.cpu_limited = True

    def events(self) -> list[EventRow]:
        """All that happened, in order."""
        rows = [
            EventRow(c.at, "traffic", c.traffic)._replace(
                predicted_mlu=c.adapted_mlu or c.predicted_mlu, measured_mlu=c.measured_mlu
            )
            for c in self.traffic_changes
        ]
        for fault in self.failures + self.repairs:
            where = " – ".join(fault.link) if fault.link else fault.switch
            seen = (fault.outage_ms, fault.lost_packets, fault.recovered) if fault.probe else ()
            row = EventRow(fault.at, fault.kind, where, *seen)
            rows.append(
                row._replace(predicted_mlu=fault.predicted_mlu, measured_mlu=fault.measured_mlu)
            )
        for update in self.updates:
            seen = (update.outage_ms, update.lost_packets, update.recovered)
            rows.append(EventRow(update.at, update.kind, update.details.get("routing"), *seen))
        return sorted(rows, key=lambda row: row.at)


def save_result(result: RunResult, directory: Path) -> None:
    """Write ``result.json``, and its tables as CSV."""
    write_atomically(directory / RESULT_FILE, json_text(result.model_dump(mode="json")))
    tables: dict[str, type[Document]] = {
        "links": ArcFigures,
        "pairs": PairThroughput,
        "round_trips": RoundTrip,
        "samples": Sample,
        "expectations": Verdict,
    }
    for name, schema in tables.items():
        columns = sorted(schema.model_fields, key="number".__eq__)
        rows = [[getattr(row, column) for column in columns] for row in getattr(result, name)]
        write_atomically(directory / f"{name}.csv", csv_text(columns, rows))
    write_atomically(directory / "events.csv", csv_text(EventRow._fields, result.events()))


@checked
def load_result(path: str | Path) -> RunResult:
    """Read what a run measured.

    Args:
        path: The result file, or the run's folder.
    """
    file = Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path)
    data = read_versioned(file, "result", RESULT_VERSION)
    with located(f"{file}: damaged result"):
        return parse(RunResult, data)
