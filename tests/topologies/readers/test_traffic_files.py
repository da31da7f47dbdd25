import re

import pytest

from steadyroute import InputError
from steadyroute.topologies import load_network
from steadyroute.topologies.formats import read_hose, read_matrices, read_risk_groups
from steadyroute.topologies.formats.text.table import SOURCE, TARGET, stream_table

from support import network_of

LINE = network_of(("Oslo", "Bern", 10), ("Bern", "Rome", 10))
MATRIX = [[0, 1.5, 2], [0, 0, 0], [7, 0, 0]]
YATES = """digraph topology {
s1[type=switch]; s2[type=switch]; s3[type=switch];
h1[type=host]; h2[type=host]; h3[type=host];
s1 -> s2 [cost=0, capacity="1Gbps"]; s2 -> s1 [cost=0, capacity="1Gbps"];
s2 -> s3 [cost=0, capacity="1Gbps"]; s3 -> s2 [cost=0, capacity="1Gbps"];
h1 -> s3; s3 -> h1; h2 -> s1; s1 -> h2; h3 -> s1; s1 -> h3;
}"""


def matrices(path, network=LINE):
    return [demands.matrix(network.size).tolist() for demands in read_matrices(path, network)]


@pytest.mark.parametrize(
    "text",
    [
        "source,target,demand\nOslo,Bern,1.5\nOslo,Rome,2\nRome,Oslo,7\nBern,Rome,0\n",
        "Busy hour\n\nVolume;From;To\n1,5;Oslo;Bern\n2;Oslo;Rome\n3;Rome;Oslo\n4;Rome;Oslo\n",
        "Oslo Bern 1.5\nOslo Rome 2\nRome Oslo 7\n",
        ",Oslo,Bern,Rome\nOslo,0,1.5,2\nBern,0,0,0\nRome,7,0,0\n",
        "Busy hour;;;\nfrom/to;ROME;OSLO;BERN\nRome;-;7;\n\nOslo;2;-;1,5\n",
        '"Oslo" "Bern" "Rome"\n"Oslo" 0 1.5 2\n"Bern" 0 0 0\n"Rome" 7 0 0\n',
        "Oslo,Bern,Rome\n0,1.5,2\n0,0,0\n7,0,0\n",
        "0 1.5 2\n0 0 0\n7 0 0\n",
        "0 1.5 2 0 0 0 7 0 0\n",
        "DEMANDS 4\nlabel src dest bw\nd0 0 1 1.5\nd1 0 2 2\nd2 2 0 3\nd3 2 0 4\n",
        "NODES (\n)\nLINKS (\n)\nDEMANDS (\nD ( Oslo Bern ) 1 1.5 UNLIMITED\n"
        "E ( Oslo Rome ) 1 2 UNLIMITED\nF ( Rome Oslo ) 1 7 UNLIMITED\n)\n",
    ],
)
def test_every_form_gives_the_same_matrix(saved, text):
    assert matrices(saved(text)) == [MATRIX]
    assert matrices(saved(text.replace("\n", "\r\n").encode("utf-16"))) == [MATRIX]


@pytest.mark.parametrize(
    "text",
    [
        ",0,1,2\n0,0,1,2\n1,0,0,0\n2,1,0,0\n",
        "0,1,2\n0,1,2\n0,0,0\n1,0,0\n",
        "0,1,2\n0,0,0\n1,0,0\n",
        "0,1,1\n0,2,2\n2,0,1\n",
        "0,2,2\n0,1,1\n2,0,1\n1,0,0\n",
    ],
)
def test_switches_named_by_numbers_are_not_taken_for_demands(saved, text):
    assert matrices(saved(text), load_network("ring:3")) == [[[0, 1, 2], [0, 0, 0], [1, 0, 0]]]


def test_a_time_column_makes_a_series(saved):
    path = saved("time,source,target,demand\n9:00,Oslo,Bern,1\n9:05,Oslo,Bern,2\n9:00,Rome,Oslo,3")
    assert [list(d) for d in read_matrices(path, LINE)] == [[(0, 1, 1), (2, 0, 3)], [(0, 1, 2)]]


def test_a_folder_is_a_series_in_natural_order_with_each_assumption_said_once(saved, said):
    for number in (10, 2, 1):
        saved(f"Oslo,Bern,{number}\n", f"day/tm{number}.csv")
    saved("<network><demands/></network>", "day/tm3.xml")
    saved("About these files", "day/README.txt")
    folder = saved(b"\0", "day/.DS_Store").parent
    assert [matrix[0][1] for matrix in matrices(folder)] == [1, 2, 10]
    assert [message[:16] for message in said()] == ["no header, so ea", "1 of 4 matrices "]
    saved("Oslo,Berne,1\n", "day/tm4.csv")
    with pytest.raises(InputError, match=r"tm4\.csv: line 1: unknown switch 'Berne'"):
        matrices(folder)


@pytest.mark.parametrize("place", ["demands/net.hosts", "hosts/net.hosts", "topologies/net.hosts"])
def test_yates_rows_follow_the_hosts_file(saved, place):
    network = load_network(saved(YATES, "topologies/net.dot"))
    assert network.servers.tolist() == [2, 0, 1]
    saved("h3\nh1\nh2\n", place)
    series = saved("0 1e6 9e6 2e6 0 4e6 0 0 0\n0 5e6 0 0 0 0 0 0 0\n", "demands/busy.txt")
    first, second = matrices(series, network)
    assert (first, second[0][2]) == ([[0, 0, 1e6], [0, 0, 0], [6e6, 0, 0]], 5e6)


def test_a_misspelt_yates_node_is_no_new_switch(saved):
    with pytest.raises(InputError, match="line 5: unknown node 's33'; did you mean 's3'"):
        load_network(saved(YATES.replace("s2 -> s3", "s2 -> s33")))


def test_demands_are_converted_to_the_unit_of_the_capacities(saved, said):
    network = load_network(saved("source,target,capacity (Gbps)\nx,y,10\n", "links"))
    path = saved("source,target,demand [Mbit/s]\nx,y,500\ny,x,2Gbps\n")
    assert matrices(path, network) == [[[0, 0.5], [2, 0]]]
    assert said() == ["rates are converted to Gbit/s"]


def test_units_that_seem_to_differ_are_pointed_out(saved, said):
    network = load_network(saved("source,target,capacity\nx,y,10Gbps\n", "links"))
    read_matrices(saved("source,target,demand\nx,y,500\n"), network)
    assert "check that they are in the same unit" in said()[-1]


def test_node_numbers_outlast_the_cut_to_the_largest_component(saved, said):
    network = load_network(saved("p q\nx y\ny z\n", "links"), largest_component=True)
    (demands,) = read_matrices(saved("DEMANDS 2\nd0 0 2 9\nd1 2 4 5\n"), network)
    assert [(network.switches[s], network.switches[t], v) for s, t, v in demands] == [("x", "z", 5)]
    assert "outside the largest component" in said()[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,demand\n\nOslo,Berne,1", "line 3: unknown switch 'Berne'; did you mean 'Bern'"),
        ("from,to,demand\nOslo,Bern,-1\n", "line 2: the demand must be a finite number"),
        ("from,to,demand\nOslo,Bern,NaN\n", "line 2: the demand must be a finite number"),
        ("from,to,capacity\nOslo,Bern,1\n", "line 1: expected the header source,target,demand"),
        ("Oslo,Bern,1\nBern,Rome,\nRome,Oslo,2\n", "line 2: the 'demand' cell is empty"),
        (",Oslo,Berne,Rome\nOslo,0,1,2\n", "line 1: unknown switch 'Berne'"),
        (",Oslo,Bern\nOslo,0,n/a\n", "line 2: the demand must be a number"),
        (",Oslo,Bern\nOslo,0,1\nBern,1\n", "line 3: expected 2 demands, found 1"),
        (",Oslo,Bern\nOslo,0,1\nOslo,0,1\n", "line 3: the row 'Oslo' is on line 2 too"),
        ("0 1 2 0 0 0 7 0 0\n0 1 2 0\n", "line 2: expected 3 × 3 demands, found 4"),
        ("DEMANDS 1\nd 0 3 1\n", "line 2: unknown node '3'; the nodes are 0 to 2"),
        ("graph [ node [ id 0 ] ]", "it holds a network, but no demands"),
    ],
)
def test_bad_traffic_is_reported_with_its_line(saved, text, message):
    with pytest.raises(InputError, match=re.escape(f"input: {message}")):
        read_matrices(saved(text), LINE)


@pytest.mark.parametrize(
    ("text", "receive"),
    [
        ("switch,send,receive\nOslo,1.5,2\nRome,3,0\n", [2, 0, 0]),
        ("Node;Egress;Ingress\nOslo;2;1,5\nRome;0;3\n", [2, 0, 0]),
        ("switch,bound\nOslo,1.5\nRome,3\n", [1.5, 0, 3]),
    ],
)
def test_hose_bounds(saved, said, text, receive):
    assert [bounds.tolist() for bounds in read_hose(saved(text), LINE)] == [[1.5, 0, 3], receive]
    assert said() == ["no bounds for 1 switch, so no traffic starts or ends there"]


def test_a_switch_has_one_row_of_bounds(saved):
    with pytest.raises(InputError, match="line 3: switch 'Oslo' is on line 2 too"):
        read_hose(saved("switch,bound\nOslo,1\nOslo,2\n"), LINE)


def test_risk_groups_hold_each_link_once(saved):
    text = "group,source,target\nduct,Oslo,Bern\npole,Rome,Bern\nduct,Bern,Rome\nduct,Bern,Oslo\n"
    groups = read_risk_groups(saved(text), LINE)
    assert groups == [[("Oslo", "Bern"), ("Bern", "Rome")], [("Rome", "Bern")]]
    with pytest.raises(InputError, match="line 6: no link between 'Oslo' and 'Rome'"):
        read_risk_groups(saved(text + "x,Oslo,Rome\n"), LINE)


def test_a_streamed_table_keeps_its_rows_and_lines_across_blocks(saved):
    rows = [[f"é{n:040}", "b"] for n in range(30_000)]
    text = "from,to\r\n" + "".join(f"{a},{b}\r\n" for a, b in rows) + "'=x , y"
    with stream_table(saved(text.encode("utf-16")), [SOURCE, TARGET]) as table:
        assert list(table) == list(enumerate([*rows, ["=x", "y"]], 2))
