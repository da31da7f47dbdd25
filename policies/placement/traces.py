"""Traces and initial placements in CSV files."""

import re
import tempfile
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from steadyroute.errors import InputError, unknown_name
from steadyroute.policies.placement.clusters import Clusters, Request
from steadyroute.progress import Deadline, Progress
from steadyroute.specs import whole_number
from steadyroute.topologies.formats.text.table import SOURCE, TARGET, open_table, stream_table

_BATCH = 1 << 16


class Trace(NamedTuple):
    """A file that has been read once. Its requests wait in a temporary file, as numbers."""

    names: list[str]
    """Every endpoint, cluster by cluster as they start."""
    length: int
    whole: bool
    """False if the time ran out before the file's end."""
    spool: IO[bytes]
    endpoint_of: list[int]
    """The endpoints in the order of their first request, which is how ``spool`` numbers them."""

    def requests(self) -> Iterator[Request]:
        endpoint_of = np.array(self.endpoint_of)
        self.spool.seek(0)
        while data := self.spool.read(8 * _BATCH):
            ends = endpoint_of[np.frombuffer(data, dtype=np.intc)].tolist()
            yield from zip(ends[::2], ends[1::2], strict=True)


@contextmanager
def open_trace(
    path: Path, clusters: Clusters, initial: Sequence[str] | None, deadline: Deadline
) -> Iterator[Trace]:
    """Check a whole trace and learn its endpoints, in memory that does not grow with its length.

    ``initial`` names the endpoints, cluster by cluster. Without it they are placed by name.
    """
    numbers: dict[str, int] = {}
    known = set(initial or ())

    def number(name: str) -> int:
        if initial and name not in known:
            raise InputError(
                f"--initial does not list it: {unknown_name('endpoint', name, initial)}"
            )
        if len(numbers) == len(clusters.of):
            raise InputError(
                f"{name!r} is endpoint number {len(numbers) + 1:,}, and {clusters.count} clusters "
                f"of {clusters.size} hold {len(numbers):,}; raise --clusters or --size"
            )
        return numbers.setdefault(name, len(numbers))

    progress, length, whole = Progress("reading the trace"), 0, True
    with tempfile.TemporaryFile() as spool:
        with stream_table(path, [SOURCE, TARGET]) as table:
            batch = array("i")
            for length, (_, ends) in enumerate(table, 1):
                for name in ends:
                    batch.append(numbers[name] if name in numbers else number(name))
                if length % _BATCH == 0:
                    _flush(batch, spool)
                    progress.update(f"{length:,} requests")
                    if deadline.passed:
                        whole = False
                        break
            _flush(batch, spool)
        if not length:
            raise InputError(f"{path}: the trace has no requests")
        names = list(initial or _by_name(list(numbers), len(clusters.of)))
        endpoint = {name: place for place, name in enumerate(names)}
        yield Trace(names, length, whole, spool, [endpoint[name] for name in numbers])


def _flush(batch: "array[int]", spool: IO[bytes]) -> None:
    try:
        spool.write(batch.tobytes())
        spool.flush()
    except OSError as error:
        raise InputError(f"cannot write a temporary file: {error.strerror}; set TMPDIR") from None
    del batch[:]


def _by_name(names: Sequence[str], places: int) -> list[str]:
    """Numbers from 0, or else from 1, are their own places. Other names are sorted.

    >>> _by_name(["3", "1"], 4), _by_name(["vm10", "vm9", "db"], 4)
    (['0', '1', '2', '3'], ['db', 'vm9', 'vm10', 'idle-1'])
    """
    for first in (0, 1):
        numbered = [str(place + first) for place in range(places)]
        if set(names) <= set(numbered):
            return numbered
    return _padded([sorted(names, key=_natural)], places)


def _natural(name: str) -> tuple[str, str]:
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def _padded(members: Sequence[Sequence[str]], size: int) -> list[str]:
    """Fill each list up to ``size`` with endpoints that never talk, and join the lists."""
    taken = {name for names in members for name in names}
    spare = (f"idle-{n}" for n in range(1, len(members) * size + 1))
    idle = (name for name in spare if name not in taken)
    return [names[n] if n < len(names) else next(idle) for names in members for n in range(size)]


def read_placement(path: Path, clusters: Clusters) -> list[str]:
    """The endpoints of a CSV file ``endpoint,cluster``, cluster by cluster."""
    members: list[list[str]] = [[] for _ in range(clusters.count)]
    seen = set()
    with open_table(path, ["endpoint|name|node|host", "cluster"]) as table:
        for _, (name, cell) in table:
            cluster = whole_number(cell, "the cluster")
            if cluster >= clusters.count:
                raise InputError(f"no cluster {cluster}: they run from 0 to {clusters.count - 1}")
            if name in seen:
                raise InputError(f"endpoint {name!r} is listed twice")
            if len(members[cluster]) == clusters.size:
                raise InputError(f"cluster {cluster} has more than {clusters.size} endpoints")
            seen.add(name)
            members[cluster].append(name)
    return _padded(members, clusters.size)
