"""The table of formats: how each is told from a file's content, and what reads it."""

import re
from collections.abc import Callable
from typing import NamedTuple

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.datasets.abilene import read_abilene
from steadyroute.topologies.formats.networks.datasets.brite import read_brite
from steadyroute.topologies.formats.networks.datasets.repetita import read_repetita
from steadyroute.topologies.formats.networks.datasets.sndlib import (
    read_sndlib_native,
    read_sndlib_xml,
)
from steadyroute.topologies.formats.networks.datasets.totem import (
    read_totem_domain,
    read_totem_matrix,
)
from steadyroute.topologies.formats.networks.draft import Draft
from steadyroute.topologies.formats.networks.graphs.dot import read_dot
from steadyroute.topologies.formats.networks.graphs.gexf import read_gexf
from steadyroute.topologies.formats.networks.graphs.gml import read_gml
from steadyroute.topologies.formats.networks.graphs.graphml import read_graphml
from steadyroute.topologies.formats.networks.graphs.node_link import read_node_link
from steadyroute.topologies.formats.networks.labs.containerlab import read_containerlab
from steadyroute.topologies.formats.networks.labs.miniedit import read_miniedit
from steadyroute.topologies.formats.networks.network_yaml import FORMAT, read_network_yaml
from steadyroute.topologies.formats.text.xml_tree import Element, parse_xml, root_tag
from steadyroute.topologies.network.builder import MAX_LINKS, check_size

Reader = Callable[[str, Draft], None]
_HEAD_CHARS = 200_000


class Format(NamedTuple):
    """A format that marks itself. Lists and tables do not, and are tried after all of these."""

    name: str
    sign: str
    """A pattern near the start of the text, or ``<tag>`` for the root of an XML file."""
    read: Reader
    link: str = ""
    """A pattern that each link has once, by which too many are refused before parsing."""
    two_way: str = ""
    """A pattern near the start if each direction may be listed as a link of its own."""
    networks: bool = True
    demands: bool = False

    def require_few_links(self, text: str) -> None:
        if self.link and len(text) > 4 * MAX_LINKS:
            halved = self.two_way and re.search(self.two_way, text[:_HEAD_CHARS])
            check_size(links=len(re.findall(self.link, text)) // (2 if halved else 1))


def _xml(read: Callable[[Element, Draft], None]) -> Reader:
    return lambda text, draft: read(parse_xml(text), draft)


_XML_ARCS = r"""=["']directed|directed=["']true"""
_JSON = r'\A\s*(?://.*\n\s*)?(?:\{\s*["}]|\[\s*[\[{"\]]|\[[\s\d.,e+-]+(?:\]\s*)?\Z)'
_YAML = Format(
    "YAML", rf"\bformat[\"']? *: *[\"']?{FORMAT}", read_network_yaml, "source:", demands=True
)
FORMATS = [
    Format("GraphML", "<graphml>", _xml(read_graphml), r"<edge\s", _XML_ARCS),
    Format("GEXF", "<gexf>", _xml(read_gexf), r"<edge\s", _XML_ARCS),
    Format("SNDlib", "<network>", _xml(read_sndlib_xml), r"<link[\s>]", ".", demands=True),
    Format("TOTEM", "<domain>", _xml(read_totem_domain)),
    Format("TOTEM", "<TrafficMatrixFile>", _xml(read_totem_matrix), networks=False, demands=True),
    _YAML,
    Format("MiniEdit", r'\A\s*\{(?=(?s:.*)"opts"\s*:)(?!(?s:.*)"nodes")', read_miniedit),
    Format(
        "JSON", _JSON, read_node_link, '"source"', r'\A(?!(?s:.*)"directed": ?false)', True, True
    ),
    Format(
        "SNDlib",
        r"^[ \t]*(?:\?SNDlib|(?:NODES|LINKS|DEMANDS)[ \t]*\([ \t)]*$)",
        read_sndlib_native,
        r"\) \S+ \S+ \S+ \S+ \(",
        ".",
        demands=True,
    ),
    Format("REPETITA", r"^[ \t]*(?:NODES|DEMANDS)[ \t]+\d+[ \t]*$", read_repetita, demands=True),
    Format("BRITE", r"^[ \t]*(?:Topology|Nodes):[ \t]*\([ \t]*\d", read_brite),
    Format(
        "Abilene's topology", r"\A(?=(?s:.*)^[ \t]*link[ \t]*$)(?s:.*)^router\s*$", read_abilene
    ),
    Format(
        "DOT",
        r'^[ \t]*(?:strict\s+)?(?:di)?graph\b\s*(?:(?:"[^"\n]*"|[\w.]+)\s*)?\{',
        read_dot,
        "-[->](?!-)",
        "->",
    ),
    Format(
        "GML",
        r'^[ \t]*(?:\w+ "[^"\n]*" +)*graph\s*\[\s*[a-z#\]]',
        read_gml,
        r"edge\s*\[",
        r"directed\s+1",
    ),
    Format("containerlab", r"^topology:[ \t]*(?:#.*|\{.*)?$", read_containerlab),
    _YAML._replace(
        sign=r"^(?:format|version|switches|nodes|links|edges):(?:[ \t]*$| +[\[\d]| +steadyroute)"
    ),
]

_MISTAKES = {
    r"""\bformat["']? *: *["']?steadyroute-plan""": (
        "this is a plan, which verify, run and export take; give the file that it was made from"
    ),
    r"""\bformat["']? *: *["']?steadyroute-scenario""": "this is a scenario; give it to run",
    r"""\bformat["']? *: *["']?steadyroute-sweep""": "this is a sweep; give it to sweep",
    r"""\bformat["']? *: *["']?steadyroute-result""": "this is a result; give it to report",
    r"^[ \t]*(?:from|import)[ \t]+mininet\b": (
        "this is Python code for Mininet; to run it, write the network as mininet:FILE,TOPO"
    ),
}


def known_formats(*, demands: bool = False) -> str:
    """The names of the formats of networks, or else of demands."""
    names = [each.name for each in FORMATS if (each.demands if demands else each.networks)]
    tables = ["square tables", "YATES", "Abilene's series", ".npy"]
    tables = tables if demands else ["edge lists", "adjacency matrices", "Rocketfuel"]
    return ", ".join(dict.fromkeys(["CSV", "Excel", *tables, *names]))


def marked_format(text: str, *, demands: bool = False) -> Format | None:
    """The format that a text shows, if any. ``demands`` says what it is wanted for."""
    head = text[:_HEAD_CHARS]
    if (root := root_tag(text)) is not None:
        if found := next((each for each in FORMATS if each.sign == f"<{root}>"), None):
            return found
        raise InputError(
            f"XML of an unknown format: its root is <{root}>; the known formats are "
            + known_formats(demands=demands)
        )
    for sign, advice in _MISTAKES.items():
        if re.search(sign, head, re.MULTILINE):
            raise InputError(advice)
    flags = re.MULTILINE | re.IGNORECASE
    return next((f for f in FORMATS if f.sign[0] != "<" and re.search(f.sign, head, flags)), None)
