"""The cost that the compiled searches bring down."""

from steadyroute.compiled import compiled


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
