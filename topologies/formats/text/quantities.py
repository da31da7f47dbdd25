"""Numbers as people write them: with a unit, a decimal comma or grouped digits."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.errors import InputError
from steadyroute.specs import number
from steadyroute.topologies.formats.text.assumptions import assume

_RATE = re.compile(r"([kmgt]?)(bps|b/s|bits?(?:/s|/sec|ps|persec)?|be?|)", re.IGNORECASE)
_WITH_UNIT = re.compile(r"(.*[\d.])\s*([A-Za-z][A-Za-z/]*)")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,'’\s]\d{3})+(?:\.\d*)?|[+-]?\d*\.\d+(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.'’\s]\d{3})+(?:,\d*)?|[+-]?\d*,\d+(?:[eE][+-]?\d+)?"),
}
UNIT_NAMES = {1.0: "bit/s", 1e3: "kbit/s", 1e6: "Mbit/s", 1e9: "Gbit/s", 1e12: "Tbit/s"}
_TIME_UNITS = {"ns": 1e-6, "us": 1e-3, "µs": 1e-3, "μs": 1e-3, "ms": 1.0, "s": 1e3}
_TIME = re.compile(rf"(.*?)[\s(\[]*({'|'.join(_TIME_UNITS)})(?:ecs?)?[)\]]?", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_AMBIGUOUS_LINE = re.compile(rf"\n({_AMBIGUOUS.pattern})\n")
_PLAIN = {mark: re.compile(rf"[0-9{mark}eE+\n-]*") for mark in ".,"}
_PER_TIME = re.compile(r"(\d{0,9}) ?([kKMGT]?)(B|bytes?|b|bits?)/(\d{0,9}) ?(s|min|h)")


def rate_unit(text: str) -> float | None:
    """The bit/s in a unit, or None if ``text`` is not one. ``MB/s`` and ``MBps`` count bytes.

    >>> rate_unit("Gbps"), rate_unit("MBITPERSEC"), rate_unit("kB/s"), rate_unit("km")
    (1000000000.0, 1000000.0, 8000.0, None)
    """
    match = _RATE.fullmatch(text)
    if not text or not match:
        return None
    power = " kmgt".index(match[1].lower() or " ")
    return 1000.0**power * (8 if match[2] in ("Bps", "B/s", "B") else 1)


def demand_unit(text: str) -> float:
    """The bit/s of a rate's unit, or of an amount in a time, as counters give it.

    >>> demand_unit("Mbps"), demand_unit("300kB/5min")
    (1000000.0, 8000.0)
    """
    unit = rate_unit(text.strip())
    if not unit and (match := _PER_TIME.fullmatch(text.strip())):
        amount, prefix, kind, count, time = match.groups()
        bits = int(amount or 1) * (rate_unit(prefix) or 1) * (1 if kind in "bits" else 8)
        seconds = int(count or 1) * {"s": 1, "min": 60, "h": 3600}[time]
        unit = bits / seconds if seconds else None
    if not unit:
        raise InputError(
            f"unknown unit {text!r}; write one such as Mbps, kbit/s, MB/s or 100B/5min"
        )
    return unit


def unit_name(unit: float) -> str:
    return UNIT_NAMES.get(unit, f"units of {unit:.6g} bit/s")


def split_unit(text: str) -> tuple[str, float | None]:
    """Part a rate into its digits and the bit/s of its unit, if it has one."""
    match = _WITH_UNIT.fullmatch(text) if len(text) < 100 else None
    unit = rate_unit(match[2]) if match else None
    return (match[1], unit) if match and unit else (text, None)


def split_time(text: str) -> tuple[str, float | None]:
    """Part a time, or a heading, into what comes first and the milliseconds of its unit.

    >>> split_time("250 us"), split_time("Delay (s)"), split_time("7")
    (('250', 0.001), ('Delay', 1000.0), ('7', None))
    """
    match = _TIME.fullmatch(text) if len(text) < 100 else None
    return (match[1], _TIME_UNITS.get(match[2].lower())) if match else (text, None)


def decimal_marks(text: str) -> list[str]:
    """The decimal marks under which ``text`` is a number: both for ``1,234``, one for ``1,5``."""
    return [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text)]


def is_number(text: str) -> bool:
    """Whether ``text`` is meant as a number or a rate, be it a valid one or not."""
    digits = split_unit(text)[0].replace("−", "-")
    try:
        float(digits)
    except ValueError:
        return bool(decimal_marks(digits))
    return True


def _point_only(digits: str) -> str | None:
    return "." if "." in digits else None


class Numbers:
    """Reads the numbers of one file. ``mark_of`` gives the decimal mark of one such as ``1,234``.

    ``unit`` is the bit/s that a capacity of 1 stands for, where that is known.

    >>> Numbers().plain("2,5", "the weight"), Numbers().plain("1,234.5", "the weight")
    (2.5, 1234.5)
    """

    def __init__(self, mark_of: Callable[[str], str | None] = _point_only) -> None:
        self._mark_of = mark_of
        self.unit: float | None = None
        self.saw_bits = False

    def plain(self, text: str, what: str, *, allow_zero: bool = False) -> float:
        """A finite number above zero. ``what`` names it in the error."""
        return number(self._standard(text, what), what, allow_zero=allow_zero)

    def rate(
        self, text: str, what: str, *, allow_zero: bool = False, unit: float | None = None
    ) -> float:
        """The same for a rate, which may have a unit of its own or the ``unit`` of its column.

        The result is in the capacities' unit if that is known, else in the column's, else in bit/s.
        """
        digits, own = split_unit(text) if text[-1:].isalpha() else (text, None)
        value = self.plain(digits, what, allow_zero=allow_zero)
        stated, wanted = own or unit, self.unit or unit
        if stated is None or (stated == wanted and not own):
            return value
        if wanted is None:
            self.saw_bits = True
            assume("rates with a unit are converted to bit/s; others are as written", "capacity")
        elif stated != wanted:
            assume(f"rates are converted to {UNIT_NAMES.get(wanted, 'one unit')}", "capacity")
        return number(f"{value * stated / (wanted or 1):.15g}", what, allow_zero=allow_zero)

    def all_plain(self, cells: Sequence[str]) -> Floats | None:
        """Many numbers of zero or more at once, or None if any needs ``rate`` to look at it."""
        joined = "\n" + "\n".join(cells) + "\n"
        mark = "," if "," in joined else "."
        if not _PLAIN[mark].fullmatch(joined):
            return None
        if (unclear := _AMBIGUOUS_LINE.search(joined)) and self._mark_of(unclear[1]) != mark:
            return None
        texts = cells if mark == "." else (cell.replace(",", ".") for cell in cells)
        try:
            values = np.fromiter(map(float, texts), float, len(cells))
        except ValueError:
            return None
        return values if np.all(np.isfinite(values) & (values >= 0)) else None

    def delay(self, text: str, unit_ms: float | None = None) -> float | None:
        """Milliseconds, from a time with a unit of its own or else that of its column."""
        if not text:
            return None
        digits, own = split_time(text)
        try:
            value = self.plain(digits, "the delay", allow_zero=True)
        except InputError:  # a network is of use without its delays
            assume("delays that are no times, such as 5ms, are left out", "delay")
            return None
        if not (own or unit_ms):
            assume("delays without a unit are taken as milliseconds", "delay")
        return float(f"{value * (own or unit_ms or 1):.15g}")

    def count(self, text: str, what: str) -> int:
        value = self.plain(text, what, allow_zero=True)
        if not value.is_integer() or value >= 2**31:
            raise InputError(f"{what} must be a whole number below 2^31, not {text}")
        return int(value)

    def position(self, x: str, y: str) -> tuple[float, float]:
        """Two finite numbers of either sign. They are too small to have grouped digits."""
        try:
            first, second = (float(text.replace("−", "-").replace(",", ".")) for text in (x, y))
        except ValueError:
            first = second = math.nan
        if not math.isfinite(first + second):
            raise InputError(f"a position must be two finite numbers, not {x!r} and {y!r}")
        return first, second

    def _standard(self, text: str, what: str) -> str:
        if text.isdigit():
            return text
        text = text.replace("−", "-")
        if _AMBIGUOUS.fullmatch(text):
            mark = self._mark_of(text)
            if mark is None:
                whole, rest = re.split("[.,]", text)
                raise InputError(
                    f"{what} {text!r} is ambiguous: write {whole}{rest} for thousands, or "
                    f"{text}0 for a fraction"
                )
        elif marks := decimal_marks(text):
            mark = marks[0]
        else:
            return text
        return re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", ".")
