"""From a file in any format to a network."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.networks.edge_lists import has_link_header, read_unmarked
from steadyroute.topologies.formats.networks.table import known_formats, marked_format
from steadyroute.topologies.formats.text.assumptions import assumptions, unsaid
from steadyroute.topologies.formats.text.decoding import open_text
from steadyroute.topologies.network.model import Network


def read_network(path: Path, replaced: Collection[str] = ()) -> Network:
    """Read a network in any format, and warn once of each assumption that this takes.

    ``replaced`` holds ``capacity``, ``weight`` or ``delay`` if the caller sets its own, so that
    assumptions about them go unsaid, and ``parallel`` if it will merge parallel links.
    """
    with assumptions(path, replaced), open_text(path, wanted=has_link_header) as text:
        found = marked_format(text)
        with Draft() as draft:
            if found is None:
                read_unmarked(text, draft, known_formats())
            elif found.networks:
                found.require_few_links(text)
                found.read(text, draft)
            else:
                raise InputError(f"this is a {found.name} matrix, not a network; use --traffic")
        network = draft.build(path.stem, "parallel" in replaced)
        return replace(network, path=path, format=found.name if found else "")


def is_network_file(path: Path, limit: int) -> bool:
    """Whether a file is surely a network. Any two words a line make an edge list; YAML's do not."""
    try:
        with unsaid(), open_text(path, limit) as text:
            if not marked_format(text) and re.search(r"(?m)^[^#\n]*(?::\s|[{\[])", text[:10_000]):
                return False
            return len(read_network(path).links) > 1 or bool(marked_format(text))
    except InputError:
        return False
