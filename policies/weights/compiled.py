"""What the compiled inner loops share: the compiler, and the cost that they bring down."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code if there is a folder to keep it in."""
    try:
        return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(_Function, numba.njit(error_model="numpy")(function))


@compiled
def penalty(utilisation: float, steepness: int) -> float:
    """``utilisation ** 2 ** steepness``.

    The maximum is flat: most moves do not change it. A sum of high powers follows it closely, and
    also rewards relief for the links just below it.
    """
    for _ in range(steepness):
        if utilisation < 1e-30:  # denormal numbers are slow
            return 0.0
        utilisation *= utilisation
    return utilisation
