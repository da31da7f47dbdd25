"""Scenario and sweep files as YAML: their version, and a line for every error.

Scalars stay text until the schema asks for a number, so a switch called ``1.10`` keeps its name.
"""

from contextlib import AbstractContextManager
from pathlib import Path

from steadyroute.documents import D, located
from steadyroute.topologies.formats.text.decoding import open_text
from steadyroute.topologies.formats.text.yaml_text import YamlDocument

MAX_BYTES = 1_000_000


class YamlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with open_text(path, MAX_BYTES) as text:
            self._document = YamlDocument(text, as_text=True)
        self.data = self._document.data

    def where(self, *place: str | int) -> str:
        """The file, line and keys of a place."""
        return f"{self.path}: {self._document.where(place)}"

    def at(self, *place: str | int) -> AbstractContextManager[None]:
        """Put a place in front of any input error raised inside."""
        return located(self.where(*place))

    def parse(self, schema: type[D], kind: str, newest: int) -> D:
        """Check a steadyroute ``kind`` of file. Its ``format`` and ``version`` may be left out."""
        with located(self.path):
            return self._document.parse(schema, kind, newest)
