"""Files named inside a network or traffic specification, which are relative to the YAML file."""

import os
from pathlib import Path

from steadyroute.topologies.generators.families import FAMILIES
from steadyroute.topologies.network.catalogue import COLLECTIONS
from steadyroute.topologies.traffic.loading import SPECS


def _is_file(text: str, folder: Path) -> bool:
    """A file that is only in the working folder counts, so that it is missed and not taken."""
    return bool(text) and (os.path.lexists(folder / text) or os.path.lexists(text))


def network_in(folder: Path, spec: str) -> str:
    """Anchor a ``NET`` argument at ``folder``. The result equals ``spec`` if it names no file.

    >>> network_in(Path("/lab"), "ring:6"), network_in(Path("/lab"), "nets/a.gml")
    ('ring:6', '/lab/nets/a.gml')
    """
    name, colon, _ = spec.partition(":")
    if name.lower() in FAMILIES or (colon and name.lower() in COLLECTIONS):
        return spec
    is_path = _is_file(spec, folder) or (not colon and ("." in spec or "/" in spec))
    return str(folder.absolute() / spec) if is_path else spec


def traffic_in(folder: Path, spec: str) -> str:
    """Anchor a ``--traffic`` argument, also where the file is a parameter as in ``hose:FILE``."""
    name, colon, argument = spec.partition(":")
    if name.lower() not in SPECS:
        is_path = _is_file(spec, folder) or "." in name or "/" in name
        return str(folder.absolute() / spec) if is_path else spec
    parts = argument.split(",")
    for count in range(len(parts), 0, -1):
        head = ",".join(parts[:count])
        if head.lower() not in SPECS and not _is_number(head) and _is_file(head, folder):
            return name + colon + ",".join([str(folder.absolute() / head), *parts[count:]])
    return spec


def servers_in(folder: Path, spec: str) -> str:
    """Anchor a ``--servers`` argument, which is a number or a file."""
    return spec if _is_number(spec) else str(folder.absolute() / spec)


def _is_number(text: str) -> bool:
    return text.lstrip("+-").replace(".", "", 1).isdecimal()
