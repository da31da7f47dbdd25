"""What a scenario expects of a run, and whether the run met it."""

import math
from collections.abc import Callable, Mapping, Sequence
from operator import attrgetter
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from steadyroute.documents import Document, wrong_key
from steadyroute.emulation.experiment.result import RunResult, Verdict
from steadyroute.emulation.measure.probes import ProbeReport
from steadyroute.errors import unknown_name

_ROUNDING = 1e-6
"""Relative slack of every comparison, since planned figures come from floating-point solvers."""
_PLAIN_FIGURES = (
    "unreachable_pairs",
    "predicted_mlu",
    "installed_mlu",
    "measured_mlu",
    "final_mlu",
    "predicted_throughput_mbps",
    "throughput_mbps",
    "max_throughput_mbps",
)


def _probed(reports: Sequence[ProbeReport]) -> list[ProbeReport]:
    """An event that no probe crossed says nothing, and must not pass for one without loss."""
    return [report for report in reports if report.sent_packets]


def _total(values: Sequence[float]) -> float | None:
    return sum(values) if values else None


FIGURES: dict[str, Callable[[RunResult], float | None]] = {
    **{name: attrgetter(name) for name in _PLAIN_FIGURES},
    "outage_ms": lambda r: max((f.outage_ms for f in _probed(r.failures)), default=None),
    "lost_packets": lambda r: _total([f.lost_packets for f in _probed(r.failures)]),
    "unrecovered": lambda r: _total([not f.recovered for f in _probed(r.failures)]),
    "update_lost_packets": lambda r: _total([u.lost_packets for u in _probed(r.updates)]),
}


def _finite(value: object) -> float | None:
    try:
        number = float(str(value))
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _operand(value: object) -> float | str:
    if (number := _finite(value)) is not None:
        return number
    if str(value) not in FIGURES:
        raise ValueError(f"not a number, and an {unknown_name('figure', str(value), FIGURES)}")
    return str(value)


def _tolerance(value: object) -> float | str:
    number = _finite(str(value).removesuffix("%"))
    if number is None or number < 0:
        raise ValueError("must be a percentage such as 10%, or an absolute number")
    return f"{number:g}%" if str(value).endswith("%") else number


Operand: TypeAlias = Annotated[
    float | str,
    PlainValidator(_operand),
    WithJsonSchema({"anyOf": [{"type": "number"}, {"enum": list(FIGURES)}]}),
]
Tolerance: TypeAlias = Annotated[
    float | str,
    PlainValidator(_tolerance),
    WithJsonSchema({"type": ["number", "string"], "minimum": 0, "pattern": "^[0-9.]+ *%$"}),
]


class Bounds(Document):
    """Limits on one figure. Each is a number, or the name of another figure."""

    min: Operand | None = None
    max: Operand | None = None
    near: Operand | None = None
    within: Tolerance | None = None

    @model_validator(mode="after")
    def _check_complete(self) -> "Bounds":
        if (self.near is None) != (self.within is None):
            raise ValueError("near and within go together, as in {near: 2, within: 10%}")
        if self.min is None and self.max is None and self.near is None:
            raise ValueError("give a number, or min, max, or near and within")
        return self


def _with_shorthand(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    for figure, bounds in data.items():
        if figure not in FIGURES:
            raise wrong_key(figure, unknown_name("figure", figure, FIGURES))
        if not isinstance(bounds, dict) and _finite(bounds) is None:
            raise wrong_key(figure, "give a number, or limits such as {max: 50}")
    return {f: b if isinstance(b, dict) else {"near": b, "within": 0} for f, b in data.items()}


Expectations: TypeAlias = Annotated[
    dict[str, Bounds],
    BeforeValidator(_with_shorthand, json_schema_input_type=dict[str, Bounds | float]),
    Field(json_schema_extra={"propertyNames": {"enum": list(FIGURES)}}),
]


def judge(expectations: Mapping[str, Bounds], result: RunResult) -> list[Verdict]:
    return [_verdict(figure, bounds, result) for figure, bounds in expectations.items()]


def _verdict(figure: str, bounds: Bounds, result: RunResult) -> Verdict:
    def resolve(operand: float | str) -> tuple[float, str]:
        """A figure that was not measured becomes NaN, which fails every comparison."""
        if not isinstance(operand, str):
            return operand, f"{operand:g}"
        if (other := FIGURES[operand](result)) is None:
            return math.nan, f"{operand} (not measured)"
        return other, f"{operand} ({other:.4g})"

    ranges = []
    if bounds.min is not None:
        limit, text = resolve(bounds.min)
        ranges.append((limit, math.inf, f"at least {text}"))
    if bounds.max is not None:
        limit, text = resolve(bounds.max)
        ranges.append((-math.inf, limit, f"at most {text}"))
    if bounds.near is not None:
        centre, text = resolve(bounds.near)
        within = bounds.within or 0
        if isinstance(within, str):
            margin, text = abs(centre) * float(within[:-1]) / 100, f"within {within} of {text}"
        else:
            margin, text = within, f"within {within:g} of {text}" if within else text
        ranges.append((centre - margin, centre + margin, text))
    value = FIGURES[figure](result)
    met = value is not None and all(
        low - _ROUNDING * abs(low) <= value <= high + _ROUNDING * abs(high)
        for low, high, _ in ranges
    )
    expected = " and ".join(text for *_, text in ranges)
    return Verdict(figure=figure, expected=expected, value=value, met=met)
