"""Advice for a network that was given where a plan or a scenario belongs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from steadyroute.errors import InputError
from steadyroute.topologies.generators.families import FAMILIES
from steadyroute.topologies.network.catalogue import COLLECTIONS

_MAX_BYTES = 5_000_000
"""A larger file is not read a second time only to word an error."""


@contextmanager
def explained_if_network(path: Path) -> Iterator[None]:
    """If reading ``path`` fails inside the block and it is a network, say how to plan it."""
    try:
        yield
    except InputError:
        if not _is_network(path):
            raise
        raise InputError(
            f"{path}: this is a network, not a plan; make one with: steadyroute plan {path} -o "
            "plan.json"
        ) from None


def _is_network(path: Path) -> bool:
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        return str(path).partition(":")[0].lower() in (*FAMILIES, *COLLECTIONS)
    from steadyroute.topologies.formats.networks.reading import is_network_file

    return path.stat().st_size <= _MAX_BYTES and is_network_file(path, _MAX_BYTES)
