"""Ctrl-C during a search: the first ends it with the best answer so far, the second at once."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from steadyroute.progress import HURRY, log


@contextmanager
def best_so_far() -> Iterator[None]:
    """Let the work inside end early. The command then prints its result, and exits with 130."""
    on_main = threading.current_thread() is threading.main_thread()
    if not on_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def hurry(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        HURRY.set()
        log.info("ending as if the time limit had passed; press Ctrl-C again to stop at once")

    signal.signal(signal.SIGINT, hurry)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def destination(output: Path) -> Path:
    """Where a result goes. An interrupted one must not replace, or pass for, a finished one."""
    if not HURRY.is_set():
        return output
    apart = output.with_suffix(f".interrupted{output.suffix}")
    log.info("writing the best result so far to %s", apart)
    return apart
