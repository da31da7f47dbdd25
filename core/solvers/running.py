"""Running a solver: watching it, and reading what it says."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, Literal, TypeVar

import highspy

from steadyroute.errors import SteadyrouteError
from steadyroute.progress import Deadline, Progress

T = TypeVar("T")
Outcome = Literal["optimal", "time-limit", "infeasible", "unbounded"]

SMALLEST_COEFFICIENT = 1e-12
"""HiGHS drops smaller ones. By default it would drop those up to a thousand times as large."""
_OUTCOMES: dict[Any, Outcome] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kModelEmpty: "optimal",
    highspy.HighsModelStatus.kTimeLimit: "time-limit",
    highspy.HighsModelStatus.kInterrupt: "time-limit",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


class SolverError(SteadyrouteError):
    """A solver refused a program, or none of its methods could solve it."""

    @classmethod
    def of(cls, task: str, what: str) -> "SolverError":
        return cls(
            f"{task}: the solver {what}; numbers that differ by many orders of magnitude, such as "
            "capacities or demands, are the usual cause"
        )


def watched(
    task: str,
    state: str,
    solve: Callable[[], T],
    cancel: Callable[[], None],
    deadline: Deadline | None,
) -> T:
    """Solve in another thread, so that this one can report progress and take Ctrl-C."""
    progress, answer = Progress(task), Future[T]()

    def work() -> None:
        try:
            answer.set_result(solve())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while not wait([answer], 0.2).done:
            if deadline and deadline.passed:
                cancel()
            progress.update(state)
    except BaseException:
        cancel()
        wait([answer], 2)
        raise
    return answer.result()


def check(task: str, status: Any) -> None:
    """Raise if HiGHS refused a call. It would go on without that part of the program."""
    if status == highspy.HighsStatus.kError:
        raise SolverError.of(task, "refused the program")


def run_highs(
    highs: Any, task: str, options: dict[str, Any], watch: bool, deadline: Deadline | None
) -> Outcome | None:
    """Run HiGHS once. ``None`` means that it broke down, or could not decide."""
    for option in options.items():
        check(task, highs.setOptionValue(*option))
    if watch:
        size = f"solving {highs.getNumCol():,} variables, {highs.getNumRow():,} constraints"
        highs.HandleUserInterrupt = True
        status = watched(task, size, highs.run, highs.cancelSolve, deadline)
        highs.HandleUserInterrupt = False
    else:
        status = highs.run()
    return None if status == highspy.HighsStatus.kError else _OUTCOMES.get(highs.getModelStatus())
