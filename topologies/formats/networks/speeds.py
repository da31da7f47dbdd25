"""The speed in a link's description, such as the Topology Zoo's ``LinkLabel``."""

import re

_PREFIXES = {"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_NUMBER = r"\d{1,6}(?:[.,]\d{1,2}|\.\d{3})?"
_TIMES = r"(?<![\w.,])(?:(\d{1,3}) ?[x×*] ?)?"
_RATE = re.compile(
    rf"(?i){_TIMES}({_NUMBER})(?: ?(?:-|–|to) ?{_NUMBER})? ?([kmgt])(?:bits?|bps|b|b?e|ige?)?\b"
)
_CARRIERS = {
    r"oc[- ]?(\d{1,4})c?": 51.84e6,
    r"stm[- ]?(\d{1,3})c?": 155.52e6,
    r"(?:ds|t)-?1": 1.544e6,
    r"(?:ds|t)-?3": 44.736e6,
    r"e-?1": 2.048e6,
    r"e-?3": 34.368e6,
    r"fast ethernet|fe": 1e8,
    r"(?:(\d{1,3})[ -])?gigabit ethernet|gige|gbe|ge": 1e9,
}
_NAMED = [(re.compile(rf"(?i){_TIMES}(?:{name})\b"), rate) for name, rate in _CARRIERS.items()]


def speed_in(label: str) -> float | None:
    """The bit/s that a label names: as a rate, or else as a carrier. Of several, the lowest.

    >>> [speed_in(s) for s in ("45 Mbps DS-3", "OC-3c", "2x10GE", "34-155 Mb/s", "Dark Blue")]
    [45000000.0, 155520000.0, 20000000000.0, 34000000.0, None]
    """
    label = label[:200]
    speeds = [
        int(times or 1) * float(digits.replace(",", ".")) * _PREFIXES[prefix.lower()]
        for times, digits, prefix in _RATE.findall(label)
        if prefix.isascii()
    ] or [
        int(match[1] or 1) * int((pattern.groups > 1 and match[2]) or 1) * rate
        for pattern, rate in _NAMED
        for match in pattern.finditer(label)
    ]
    return min(filter(None, speeds), default=None)
