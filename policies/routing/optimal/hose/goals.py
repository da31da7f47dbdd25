"""What an objective asks of the commodities' throughputs."""

import math

from steadyroute.errors import InputError
from steadyroute.policies.routing.optimal.hose.hose_program import HoseProgram, Point
from steadyroute.specs import number


def alpha_of(objective: str) -> float | None:
    """The objective's alpha: infinite for ``max-min-sum``, and ``None`` for ``mlu``.

    >>> alpha_of("proportional-fair"), alpha_of("alpha-fair:2")
    (1.0, 2.0)
    """
    name, colon, argument = objective.partition(":")
    if name == "alpha-fair":
        if not argument:
            raise InputError("write the objective as alpha-fair:A, such as alpha-fair:2")
        return number(argument, "the A of alpha-fair:A", allow_zero=True)
    if colon:
        raise InputError(f"the objective {name} takes no parameter")
    return {"max-min-sum": math.inf, "proportional-fair": 1.0}.get(name)


def fair_point(program: HoseProgram, alpha: float, even: Point | None = None) -> Point | None:
    """The best rates. ``even`` is the least utilisation at rate 1, if it is known already."""
    if alpha == 0:
        return program.greatest_total(0, 1)
    if math.isfinite(alpha):
        return program.fairest(alpha)
    even = even or program.least_utilisation()
    return program.greatest_total(1, even.utilisation) if even else None
