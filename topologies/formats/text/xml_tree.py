"""XML as a small tree with line numbers. Entities are refused, and nothing is fetched."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from defusedxml import DefusedXmlException, ElementTree

from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.decoding import Cursor, require_depth

_XML = re.compile(r"\s*<(?:[?!]|(?:\w+:)?(?:graphml|gexf|network)\b|\w[^<>]*>\s*<)", re.IGNORECASE)
_ROOT = re.compile(r"(?:\s|<\?[^<>]*>|<!--(?:(?!-->).)*-->|<!DOCTYPE[^<>]*>)*<(?:\w+:)?(\w+)", re.S)


@dataclass(slots=True)
class Element:
    """``tag`` has no namespace, and ``text`` is trimmed."""

    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> Iterator["Element"]:
        """The elements of this name at any depth, in the order of the file."""
        for child in self.children:
            if child.tag == tag:
                yield child
            if child.children:
                yield from child.all(tag)

    def text_of(self, tag: str) -> str:
        return next((element.text for element in self.all(tag)), "")


class _Builder(Cursor):
    def __init__(self, lines_above: int) -> None:
        self._lines_above = lines_above
        self._open: list[tuple[Element, list[str]]] = [(Element("", 0, {}), [])]
        self.parser: Any = ElementTree.XMLParser(target=self)
        self._expat = self.parser.parser
        self._expat.specified_attributes = True  # a DTD's defaults could multiply like entities

    def locate(self) -> None:
        self.line = self._lines_above + self._expat.CurrentLineNumber

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.locate()
        require_depth(len(self._open))
        element = Element(tag.rpartition("}")[2], self.line, attributes)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def data(self, text: str) -> None:
        self._open[-1][1].append(text)

    def end(self, tag: str) -> None:
        element, parts = self._open.pop()
        element.text = "".join(parts).strip()

    def close(self) -> Element:
        return self._open[0][0].children[0]


def root_tag(text: str) -> str | None:
    """The name of the root element, or None if the text is not XML."""
    if not _XML.match(text[:200_000]):
        return None
    match = _ROOT.match(text[:20_000])
    return match[1] if match else parse_xml(text).tag


def parse_xml(text: str) -> Element:
    """Return the root element."""
    content = text.lstrip()
    with _Builder(text.count("\n", 0, len(text) - len(content))) as builder:
        try:
            builder.parser.feed(content)
            root: Element = builder.parser.close()
        except DefusedXmlException:
            builder.locate()
            raise InputError("XML entities are never expanded; write their text in place") from None
        except ElementTree.ParseError as error:
            builder.locate()
            raise InputError(f"not well-formed XML: {expat.ErrorString(error.code)}") from None
    return root
