import gzip
import os

import pytest

from steadyroute import InputError
from steadyroute.documents import Document
from steadyroute.topologies import load_network
from steadyroute.topologies.formats.text.decoding import MAX_BYTES, read_text
from steadyroute.topologies.formats.text.yaml_text import YamlDocument
from steadyroute.topologies.network.builder import MAX_LINKS

YAML = "format: steadyroute-network\nversion: 1\n"
GRAPH = '<graphml><graph><node id="&x;"/></graph></graphml>'


def test_a_file_past_the_size_limit_is_refused(saved):
    path = saved("source,target\n")
    os.truncate(path, MAX_BYTES + 1)
    with pytest.raises(InputError, match="too large: the limit is 256 MB"):
        load_network(path)


def test_a_file_with_too_many_switches_is_refused(saved):
    with pytest.raises(InputError, match="line 25001: too large: the limit is 50,000 switches"):
        load_network(saved("".join(f"p{n} q{n}\n" for n in range(30_000))))


@pytest.mark.parametrize(
    ("start", "link"),
    [("from,to\n", "a,b\n"), ("graph {", "a--b;"), ("<graphml><graph>", "<edge />")],
)
def test_too_many_links_are_refused_before_the_rest_is_looked_at(saved, start, link):
    with pytest.raises(InputError, match=r"too large: the limit is .* 1,000,000 links"):
        load_network(saved(start + link * (MAX_LINKS + 1)))


def test_the_size_limit_holds_once_a_file_is_decompressed(saved):
    with pytest.raises(InputError, match="too large: the limit is 1 MB"):
        read_text(saved(gzip.compress(b"x" * 1_000_001)), limit=1_000_000)


@pytest.mark.parametrize(
    ("start", "level"),
    [
        ("<graphml>", "<graph>"),
        ("graph [", " a ["),
        ("graph {", "{"),
        ('{"nodes":', "["),
        ("NODES (\n)\nMETA (\n", "("),
        (YAML + "links: ", "["),
    ],
)
def test_deep_nesting_is_refused(saved, start, level):
    with pytest.raises(InputError, match="nested too deeply: the limit is 64 levels"):
        load_network(saved(start + level * 10_000))


def test_xml_entities_are_never_expanded(saved):
    other = saved("private", "other")
    for declaration in ('"text"', f'SYSTEM "{other.as_uri()}"'):
        with pytest.raises(InputError, match="line 1: XML entities are never expanded"):
            load_network(saved(f"<!DOCTYPE graphml [<!ENTITY x {declaration}>]>\n{GRAPH}"))


def test_an_outside_dtd_is_not_read(saved):
    dtd = saved('<!ENTITY x "private">', "other.dtd")
    text = f'<!DOCTYPE graphml SYSTEM "{dtd.as_uri()}">{GRAPH.replace("&x;", "a&x;")}'
    assert load_network(saved(text)).switches == ("a",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "aliases expand too far",
        ),
        (
            "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)),
            "nested too deeply",
        ),
        ("a: &a [*a]", "line 1: the alias \\*a does not follow a complete &a"),
        ("a: !!python/name:os.getcwd", "line 1: the YAML tag"),
        ("a: 1\na: 2", "line 2: the key 'a' is on line 1 too"),
        ("a: 1\n---\na: 2", "a second YAML document"),
        ("a:\n\tb: 1", "line 2: not valid YAML.*indent with spaces"),
    ],
)
def test_yaml_refusals(text, message):
    with pytest.raises(InputError, match=message):
        YamlDocument(text)


def test_yaml_scalars_aliases_and_merges():
    data = YamlDocument("a: &a {b: NO, c: 1e3, d: 010}\ne: {<<: *a, d: [true, 7, '7', ~]}").data
    assert data["a"] == {"b": "NO", "c": 1000, "d": "010"}
    assert data["e"] == {"b": "NO", "c": 1000, "d": [True, 7, "7", None]}


def test_a_schema_error_names_line_and_key():
    class Sizes(Document):
        sizes: list[int]

    with pytest.raises(InputError, match=r"line 3: sizes\[1\]: input should be"):
        YamlDocument("sizes:\n  - 1\n  - many\n").parse(Sizes, "sizes", 1)
