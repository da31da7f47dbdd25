import codecs
import contextlib
import json
import re
import unicodedata

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute import InputError
from steadyroute.topologies import load_network

from support import FIXTURES

FORMATS = {
    "graphml": """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="c" for="edge" attr.name="capacity"><default>40</default></key>
<key id="l" for="node" attr.name="label"/>
<graph edgedefault="undirected">
<node id="n0"><data key="l">Köln</data></node><node id="Bonn"/><node id="Ulm"/>
<edge source="n0" target="Bonn"><data key="c">2.5</data></edge>
<edge source="Bonn" target="Ulm"/>
</graph></graphml>
""",
    "gml": """Creator "a test"
graph [
  node [ id 0 label "K&#246;ln" ] node [ id 1 label "Bonn" ] node [ id "Ulm" ]
  edge [ source 0 target 1 capacity 2.5 ]
  edge [ source 1 target "Ulm" capacity 40 ]
]
""",
    "json": """{"nodes": [{"id": 0, "name": "Köln"}, {"id": "Bonn"}, {"id": "Ulm"}], "links": [
{"source": 0, "target": "Bonn", "capacity": 2.5},
{"source": "Bonn", "target": "Ulm", "capacity": 40}]}
""",
    "dot": """// a comment
graph "two links" { rankdir=LR; edge [capacity=40]; Köln; Bonn; Ulm
  Köln -- Bonn [capacity=2.5] /* slow */
  subgraph south { "Bonn":p1 -- Ulm }
}
""",
    "sndlib": """?SNDlib native format; type: network; version: 1.0
NODES (
  Köln ( 6.9 50.9 )
  Bonn
  Ulm ( 10 48.4 )
)
LINKS (
  L1 ( Köln Bonn ) 2.5 0 0 0 ( 10 1 )
  L2 ( Bonn Ulm ) 0.00 0 0 0 ( 40 1 160 3 )
)
ADMISSIBLE_PATHS (
  D1 (
    P0 ( L1 L2 )
  )
)
""",
    "sndlib-xml": """<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes><node id="Köln"/><node id="Bonn"/><node id="Ulm"/></nodes><links>
<link><source>Köln</source><target>Bonn</target>
<preInstalledModule><capacity>2.5</capacity></preInstalledModule></link>
<link><source>Bonn</source><target>Ulm</target><additionalModules>
<addModule><capacity>40</capacity></addModule><addModule><capacity>160</capacity></addModule>
</additionalModules></link></links></networkStructure></network>
""",
    "repetita": """NODES 3
label x y
Köln 0 0
Bonn 0 0
Ulm 0 0

EDGES 5
label src dest weight bw delay
e0 0 1 1 2.5 9
e1 1 0 1 2.5 9
e2 1 2 1 30 9
e3 1 2 1 10 9
e4 2 1 1 40 9
""",
    "yaml": """format: steadyroute-network
version: 1
switches: [Köln, Bonn, Ulm]
links:
  - {source: Köln, target: Bonn, capacity: 2.5}
  - {source: Bonn, target: Ulm, capacity: 40}
""",
    "csv": "source,target,capacity\nKöln,Bonn,2.5\nBonn,Ulm,40\n",
    "plain": "# links\nKöln Bonn 2.5 # slow\nBonn\tUlm   40\n",
    "arrows": "Köln->Bonn 2.5\nBonn -- Ulm 40\n",
    "networkx": "Köln Bonn {'capacity': 2.5}\nBonn Ulm {'colour': 'red', 'capacity': 40}\n",
}
EXPECTED = {("Köln", "Bonn"): 2.5, ("Bonn", "Köln"): 2.5, ("Bonn", "Ulm"): 40, ("Ulm", "Bonn"): 40}
SAVINGS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-bare": lambda text: text.encode("utf-16-le"),
    "latin-1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "nfd": lambda text: unicodedata.normalize("NFD", text).encode(),
}


def capacities(network):
    return {network.arc_names(arc): network.capacity[arc] for arc in range(network.arcs)}


@pytest.mark.parametrize("text", FORMATS.values(), ids=FORMATS)
def test_every_format_is_told_from_its_content_however_it_was_saved(saved, text):
    for how, save in SAVINGS.items():
        assert capacities(load_network(saved(save(text)), parallel="merge")) == EXPECTED, how


@pytest.mark.parametrize("value", ["-2.5", "nan", "inf", "1e999", "fast"])
@pytest.mark.parametrize("text", FORMATS.values(), ids=FORMATS)
def test_a_bad_capacity_is_reported_with_its_line(saved, text, value):
    line = text[: text.index("2.5")].count("\n") + 1
    value = json.dumps(value) if text.startswith("{") else value
    with pytest.raises(InputError, match=f"input: line {line}: "):
        load_network(saved(text.replace("2.5", value, 1)))


@pytest.mark.parametrize("name", ["graphml", "gml", "json", "sndlib", "sndlib-xml", "yaml"])
def test_an_unknown_node_is_reported_with_its_line_and_the_nearest_name(saved, name):
    before, _, after = FORMATS[name].rpartition("Ulm")
    line = before.count("\n") + 1
    with pytest.raises(InputError, match=f"line {line}: unknown node 'Ulmm'; did you mean 'Ulm'"):
        load_network(saved(f"{before}Ulmm{after}"))


@pytest.mark.parametrize("text", FORMATS.values(), ids=FORMATS)
@given(data=st.data())
def test_a_damaged_file_loads_or_is_refused(saved, text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, len(text)))
    filler = data.draw(st.text('"[]{}()<>,;:#-\n 0x', max_size=3))
    with contextlib.suppress(InputError):
        assert load_network(saved(text[:start] + filler + text[end:])).size


@pytest.mark.parametrize(
    "text",
    [
        "Source;Target;Capacity\nKöln;Bonn;2,5\nBonn;Ulm;40\n",
        "Links from A to B\n\n,,\n FROM , TO , Bandwidth\nKöln, Bonn ,2.5,\n,,\nBonn,Ulm,40\n",
        'sep=;\n"capacity";"note";"dst";"src"\n"2,5";"x;y";"Bonn";"Köln"\n40;;Ulm;Bonn\n',
        "source\ttarget\tcapacity (Mbps)\nKöln\tBonn\t2500 kbit/s\nBonn\tUlm\t40\n",
        "# source target capacity\nKöln Bonn 2.5\nBonn Ulm 4e1\n",
        "a,b,capacity\nKöln,Bonn,2.5\nBonn,Köln,2.5\nBonn,Ulm,40\nUlm,Bonn,40\n",
        "source,target,capacity\nKöln,Bonn,2.5\nsource,target,capacity\nBonn,Ulm,40",
        "Köln;Bonn;2,5\nBonn;Ulm;40\n",
    ],
)
def test_tables_as_spreadsheets_and_people_write_them(saved, text):
    assert capacities(load_network(saved(text))) == EXPECTED


@pytest.mark.parametrize(
    ("delimiter", "cells", "expected"),
    [
        (",", ["10Gbps", "2.5 Mbit/s", "1G", "1kB/s"], [1e10, 2.5e6, 1e9, 8e3]),
        (",", ['"1,250"', '"1,000.5"', "1.250"], [1250, 1000.5, 1.25]),
        (";", ["1.250", "2,5", "1.000,5", "1\u00a0000"], [1250, 2.5, 1000.5, 1000]),
        (";", ["1.250", "2.5"], [1.25, 2.5]),
        (";", ["1,250", "3"], [1.25, 3]),
    ],
)
def test_units_and_grouped_digits(saved, delimiter, cells, expected):
    rows = [("from", "to", "capacity"), *(("hub", f"s{n}", c) for n, c in enumerate(cells))]
    network = load_network(saved("\n".join(map(delimiter.join, rows))))
    assert network.capacity[::2].tolist() == expected


def test_a_first_link_between_a_and_b_is_no_header(saved):
    assert len(load_network(saved("a b\nb c\nc a\n")).links) == 3


def test_a_stray_latin_1_byte_leaves_the_utf_8_around_it_alone(saved):
    content = "source,target\nKöln,".encode() + "Düren\n".encode("latin-1")
    assert load_network(saved(content)).switches == ("Köln", "Düren")


def test_xml_may_declare_its_encoding(saved, said):
    text = FORMATS["graphml"].replace("UTF-8", "ISO-8859-2").replace("Köln", "Łódź")
    assert load_network(saved(text.encode("iso-8859-2"))).switches[0] == "Łódź"
    assert said() == []


MESSY = """graph [
  node [ id 0 label "A" ] node [ id 1 label "A" ] node [ id 7 label "" ]
  edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" weight 5 ]
  edge [ source 1 target 0 capacity "1Gbps" weight 2 ]
  edge [ source 1 target 7 ] edge [ source 7 target 7 ] edge [ source 0 target 0 ]
]"""


def test_each_assumption_is_said_once(saved, said):
    network = load_network(saved(MESSY))
    assert network.switches == ("A", "A-2", "7")
    assert network.capacity[::2].tolist() == [10e9, 1e9, 1e9]
    merged = network.merged()
    assert (merged.capacity[::2].tolist(), merged.weight[::2].tolist()) == ([11e9, 1e9], [2, 1])
    phrases = ["bit/s", "2 self-loops", "no capacity on 1 of 3", "0 or none on 1 of 3"]
    phrases += ["empty label", "'A' as 'A-2'"]
    assert len(said()) == len(phrases)
    assert all(phrase in message for phrase, message in zip(phrases, said(), strict=True))


def test_assumptions_that_flags_replace_go_unsaid(saved, said):
    load_network(saved(MESSY), capacity=1, weights="unit")
    assert len(said()) == 4


def test_names_that_differ_only_in_case_are_pointed_out(saved, said):
    load_network(saved("source,target,capacity\nUlm,Bonn,1\nBONN,Ulm,1\n"))
    assert said() == ["'Bonn' and 'BONN' are taken as two switches"]


def test_rocketfuel_has_weights_by_direction(saved, said):
    text = "Rome,+Italy1 Oslo,+Norway2 2.5\nOslo,+Norway2 Rome,+Italy1 4\nBern3 Graz4 1\n"
    network = load_network(saved(text))
    assert network.switches == ("Rome,+Italy1", "Oslo,+Norway2", "Bern3", "Graz4")
    assert network.weight.tolist() == [2.5, 4, 1, 1]
    assert "1 link listed in one direction only" in said()[-1]


@pytest.mark.parametrize("key", ["links", "edges"])
def test_node_link_json_from_networkx(saved, key):
    graph = nx.grid_2d_graph(2, 3)
    network = load_network(saved(json.dumps(nx.node_link_data(graph, edges=key))))
    assert nx.is_isomorphic(network.graph(), graph)


def test_d3_links_name_nodes_by_place(saved):
    text = '{"nodes": [{"name": "x"}, {"name": "y"}], "links": [{"source": 1, "target": 0}]}'
    assert load_network(saved(text)).link_names(0) == ("x", "y")


def test_version_1_of_the_yaml_form_loads_whole():
    network = load_network(FIXTURES / "network-v1.yaml")
    assert (network.name, network.switches) == ("nordic", ("NO", "1.10", "Malmö"))
    assert (network.servers.tolist(), network.positions) == ([2, 0, 1], {0: (10.75, 59.91)})
    assert network.capacity.tolist() == [10, 2.5, 40, 40, 0.4, 0.4]
    assert network.weight.tolist() == [1, 3, 5, 5, 2, 2]
    assert [list(d) for d in network.dataset] == [[(0, 2, 3), (2, 0, 0.5)], [(0, 2, 1.5)]]
    assert network.shared_capacity


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (b"PK\x03\x04\0", "the archive or workbook is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        ("from;to;capacity\nx;y;1.250\n", "line 2: the capacity '1.250' is ambiguous"),
        ('from,to,capacity\nx,y,"1,250"\n', "line 2: the capacity '1,250' is ambiguous"),
        ("from,to,capacity\nx,y,2,5\n", "line 2: expected 3 values, found 4"),
        ("from,to,capacity\nx,y,0\n", "line 2: the capacity must be a finite number above zero"),
        ("from,to,capacity\nx,y,2\nTotal,,2\n", "line 3: the 'to' cell is empty"),
        ("x,y,2\nfrom,to,capacity\ny,z,2\n", "line 1: data above the header"),
        ('from,to\nx,"y\ny,z\n', "line 2: a quote is left open"),
        ("target,capacity\nx,2\n", "line 1: expected the header source,target"),
        ("von,nach,Rate\nx,y,2\n", "line 1: expected the header source,target"),
        ("<svg><g/></svg>", "unknown format: its root is <svg>; the known formats are CSV"),
        ("\n<graphml>\n<graph>\n</graphml>", "line 4: not well-formed XML: mismatched tag"),
        ('{"format": "steadyroute-plan"}', "this is a plan"),
        ('{"name": "x"}', "not a node-link graph"),
        ('{"links": [\n{"source": 1,}]}', "line 2: not valid JSON"),
        ("graph [ node [ id 1 ]\nnode [ id 1 ] ]", "line 2: node '1' is on line 1 too"),
        (FORMATS["gml"][:-2], "ends before the [ of line 2 is closed"),
        (FORMATS["dot"][:-2], "ends before the graph's closing brace"),
        (FORMATS["sndlib"][:-2], "ends before ADMISSIBLE_PATHS is closed"),
        (FORMATS["repetita"].replace("EDGES 5", "EDGES 6"), "line 7: it says EDGES 6, but 5"),
        ("DEMANDS 1\nd 0 1 5\n", "give them to --traffic"),
        (FORMATS["yaml"].replace("n: 1", "n: 3"), "line 2: version: network format version 3"),
        (FORMATS["yaml"].replace("capacity", "capcity"), "line 5: links[0].capcity: unknown key"),
        ("links:\n  - {source: x, target: y}\n", 'lacks "format": "steadyroute-network"'),
    ],
)
def test_a_refusal_names_the_cause(saved, said, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_network(saved(content))
    assert said() == []
