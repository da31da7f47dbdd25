"""Telling a network file's format from its content."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.dot import read_dot
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.networks.edge_lists import read_edge_list
from steadyroute.topologies.formats.networks.gml import read_gml
from steadyroute.topologies.formats.networks.graphml import read_graphml
from steadyroute.topologies.formats.networks.network_yaml import FORMAT, read_network_yaml
from steadyroute.topologies.formats.networks.node_link import read_node_link
from steadyroute.topologies.formats.networks.repetita import read_repetita
from steadyroute.topologies.formats.networks.sndlib import read_sndlib_native, read_sndlib_xml
from steadyroute.topologies.formats.text.assumptions import assumptions
from steadyroute.topologies.formats.text.decoding import open_text
from steadyroute.topologies.formats.text.xml_tree import parse_xml
from steadyroute.topologies.network.model import Network

Reader = Callable[[str, Draft], None]


def _read_xml(text: str, draft: Draft) -> None:
    root = parse_xml(text)
    readers = {"graphml": read_graphml, "network": read_sndlib_xml}
    if root.tag not in readers:
        raise InputError(f"XML, but neither GraphML nor SNDlib: its root is <{root.tag}>")
    readers[root.tag](root, draft)


_SIGNS: list[tuple[str, Reader]] = [
    (r"\A\s*<(?:[?!]|(?:\w+:)?graphml\b|network\b|\w[^<>]*>\s*<)", _read_xml),
    (rf"\bformat[\"']? *: *[\"']?{FORMAT}", read_network_yaml),
    (r'\A\s*(?://.*\n\s*)?(?:\{\s*["}]|\[\s*[\[{"\]])', read_node_link),
    (r"^[ \t]*(?:\?SNDlib|(?:NODES|LINKS|DEMANDS)[ \t]*\([ \t)]*$)", read_sndlib_native),
    (r"^[ \t]*(?:NODES|DEMANDS)[ \t]+\d+[ \t]*$", read_repetita),
    (r'^[ \t]*(?:strict\s+)?(?:di)?graph\b\s*(?:(?:"[^"\n]*"|[\w.]+)\s*)?\{', read_dot),
    (r'^[ \t]*(?:\w+ "[^"\n]*" +)*graph\s*\[\s*[a-z#\]]', read_gml),
    (
        r"^(?:format|version|switches|nodes|links|edges):(?:[ \t]*$| +[\[\d]| +steadyroute)",
        read_network_yaml,
    ),
]


def marked_format(text: str) -> Reader | None:
    """The reader for text that shows its format. Lists and tables do not."""
    head = text[:200_000]
    found = (read for sign, read in _SIGNS if re.search(sign, head, re.MULTILINE | re.IGNORECASE))
    return next(found, None)


def read_network(path: Path, replaced: Collection[str] = ()) -> Network:
    """Read a network in any format, and warn once of each assumption that this takes.

    ``replaced`` holds ``capacity``, ``weight`` or ``delay`` if the caller sets its own, so that
    assumptions about them go unsaid, and ``parallel`` if it will merge parallel links.
    """
    with assumptions(path, replaced), open_text(path) as text:
        with Draft() as draft:
            (marked_format(text) or read_edge_list)(text, draft)
        return replace(draft.build(path.stem, "parallel" in replaced), path=path)
