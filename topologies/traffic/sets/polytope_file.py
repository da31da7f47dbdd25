"""The file of ``--traffic polytope:FILE``, in YAML or JSON. See docs/reference/traffic.md."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.decoding import open_text
from steadyroute.topologies.formats.text.yaml_text import MAX_YAML_BYTES, YamlDocument
from steadyroute.topologies.network.model import Network
from steadyroute.topologies.traffic.sets.constraints import Constraints
from steadyroute.topologies.traffic.sets.polytope import Polytope

POLYTOPE_VERSION = 1


class _PolytopeFile(Constraints):
    format: Literal["steadyroute-polytope"] = "steadyroute-polytope"
    version: int = Field(default=1, ge=1, le=POLYTOPE_VERSION)


def polytope(network: Network, path: str) -> Polytope:
    """``polytope:FILE``."""
    if not path:
        raise InputError("write polytope:FILE")
    with open_text(Path(path), MAX_YAML_BYTES) as text:
        document = YamlDocument(text, as_text=True)
        written = document.parse(_PolytopeFile, "polytope", POLYTOPE_VERSION)
        places = [
            f"constraints[{number}] (line {document.line('constraints', number)})"
            for number in range(len(written.constraints))
        ]
        return Polytope.checked(network, written, places)
