"""The process in which jobs run: ``python -m steadyroute.workers.child``.

It reads pickled calls from its parent, and writes back each value that they yield. It ends as soon
as its input closes, so it outlives no parent, even one killed with ``kill -9``.
"""

import os
import pickle
import queue
import signal
import sys
import threading
from multiprocessing.connection import Connection

from steadyroute.errors import SteadyrouteError

VALUE, DONE, ERROR = "value", "done", "error"


def explain(error: Exception) -> str:
    """One line on what went wrong."""
    if isinstance(error, SteadyrouteError):
        return str(error)
    if isinstance(error, MemoryError):
        return "this needs more memory than the machine has"
    return f"{type(error).__name__}: {error}"


def _listen(parent: Connection, calls: "queue.SimpleQueue[bytes]") -> None:
    try:
        while True:
            calls.put(parent.recv_bytes())
    finally:
        os.killpg(os.getpid(), signal.SIGKILL)  # with whatever a policy has started


def main(descriptor: int) -> None:
    parent = Connection(descriptor)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(parent, calls), daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(calls.get())
            for value in function(*arguments):
                parent.send((VALUE, value))
        except Exception as error:
            parent.send((ERROR, explain(error)))
        else:
            parent.send((DONE, None))


if __name__ == "__main__":
    main(int(sys.argv[1]))
