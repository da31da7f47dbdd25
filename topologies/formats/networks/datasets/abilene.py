"""The topology file of the 2004 Abilene series: a ``router`` section and a ``link`` section."""

from steadyroute.errors import InputError
from steadyroute.topologies.formats.networks.draft import Draft, Node
from steadyroute.topologies.formats.text.decoding import numbered_lines


def read_abilene(text: str, draft: Draft) -> None:
    """Each link line is one direction, with its capacity in kbit/s and its OSPF weight."""
    draft.numbers.unit = 1e3
    section = ""
    for draft.line, content in numbered_lines(text):
        words = content.partition("#")[0].split()
        if content.lower() in ("router", "link"):
            section = content.lower()
        elif section == "router":
            if len(words) < 3:
                raise InputError(f"expected NAME CITY LATITUDE LONGITUDE, not {content[:80]!r}")
            position = draft.numbers.position(words[-1], words[-2])
            draft.add_node(words[0], Node(draft.line, words[0], 1, position, geographic=True))
        elif section == "link":
            if len(words) not in (3, 4):
                raise InputError(f"expected SOURCE TARGET CAPACITY WEIGHT, not {content[:80]!r}")
            draft.add_edge(words[0], words[1], words[2], "".join(words[3:]), directed=True)
