"""Numbers inside short specifications such as ``torus:4,4`` or ``hose:0.1``."""

import math

from steadyroute.errors import InputError


def whole_number(text: str, what: str, minimum: int = 0) -> int:
    """Parse an integer of at least ``minimum``. ``what`` names it in the error."""
    try:
        value = int(text)
    except ValueError:
        raise InputError(f"{what} must be a whole number, not {text!r}") from None
    if value < minimum:
        raise InputError(f"{what} must be at least {minimum}, not {value}")
    return value


def number(text: str | float, what: str, *, allow_zero: bool = False) -> float:
    """Parse a finite, positive number. ``what`` names it in the error."""
    try:
        value = float(text)
    except ValueError:
        raise InputError(f"{what} must be a number, not {text!r}") from None
    if not math.isfinite(value) or value < 0 or (value == 0 and not allow_zero):
        least = "zero or more" if allow_zero else "above zero"
        raise InputError(f"{what} must be a finite number {least}, not {text}")
    return value
