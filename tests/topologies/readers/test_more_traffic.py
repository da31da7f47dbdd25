"""Matrices without names or units, arrays, archives and workbooks."""

import csv
import gzip
import io
import re
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from steadyroute import InputError
from steadyroute.topologies import load_network, load_traffic
from steadyroute.topologies.formats.text import decoding
from steadyroute.topologies.formats.text.table import SOURCE, TARGET, Table
from steadyroute.topologies.formats.traffic import series

from file_samples import FLAT, MATRIX, PACKINGS, TRAFFIC, npy, tarred, workbook, zipped
from support import network_of

RING = load_network("ring:4")
LETTERS = network_of("AB", "BC", "CD")
MBPS = "source,target,capacity (Mbps)\n0,1,100\n1,2,100\n2,3,100\n"
DOUBLE = (2 * np.array(MATRIX)).tolist()


def matrices(path, network=RING, **options):
    loaded = load_traffic(network, path, **options)
    return [demands.matrix(network.size).tolist() for demands in loaded.series]


def table(*lines):
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


@pytest.mark.parametrize("content", [*TRAFFIC.values(), npy(MATRIX)], ids=[*TRAFFIC, "npy"])
def test_every_form_gives_the_same_matrix_however_it_is_packed(saved, content):
    data = content.encode() if isinstance(content, str) else content
    for packed in (data, *(pack(data) for pack in PACKINGS.values())):
        assert matrices(saved(packed)) == [MATRIX]


@pytest.mark.parametrize("network", [RING, LETTERS, network_of("12", "23", "34")])
@pytest.mark.parametrize(
    "text",
    [
        table(range(4), *MATRIX),
        table(range(1, 5), *MATRIX),
        table(["V1", "V2", "V3", "V4"], *MATRIX),
        table(["", *range(4)], *([n, *row] for n, row in enumerate(MATRIX))),
        table(range(16), FLAT),
        table(np.arange(16.0), FLAT),
        table(["", *range(16)], [0, *FLAT]),
        table([4], *MATRIX),
        table([4, 4], *MATRIX),
        table(["Busy hour"], *MATRIX),
    ],
)
def test_counts_titles_and_column_numbers_are_no_demands(saved, network, text):
    assert matrices(saved(text), network) == [MATRIX]


@pytest.mark.parametrize(
    "content",
    [
        table(*MATRIX, [], *DOUBLE),
        str([MATRIX, DOUBLE]),
        npy(np.asfortranarray([MATRIX, DOUBLE], ">f4")),
        npy(np.reshape([MATRIX, DOUBLE], (2, 16))),
        zipped({"tm10.npy": npy(DOUBLE), "tm2.npy": npy(MATRIX)}),
        tarred({"X02.gz": gzip.compress(npy(DOUBLE)), "X01": table(FLAT).encode()}),
        workbook(notes=[["From the NOC"]], monday=MATRIX, tuesday=DOUBLE),
    ],
    ids=["text", "json", "npy", "npy rows", "zip", "tar", "workbook"],
)
def test_a_series(saved, content):
    assert matrices(saved(content)) == [MATRIX, DOUBLE]


@pytest.mark.parametrize(
    ("names", "order", "rule"),
    [
        (["10", "2", "1", "9"], ["1", "2", "9", "10"], "numeric order"),
        (["s10", "s2", "s1", "s9"], ["s1", "s2", "s9", "s10"], "numeric order"),
        (["d", "b", "a", "c"], ["d", "b", "a", "c"], "the order of the network"),
    ],
)
@pytest.mark.parametrize("form", ["square", "flat", "json"])
def test_the_order_of_a_matrix_without_names_is_printed(saved, said, form, names, order, rule):
    network = network_of(*pairwise(names))
    places = [network.index(name) for name in order]
    (matrix,) = matrices(saved(TRAFFIC[form]), network)
    assert np.array(matrix)[np.ix_(places, places)].tolist() == MATRIX
    assert f"no names, so the switches are taken in {rule}: {', '.join(order)}" in said()


@pytest.mark.parametrize(
    ("form", "unit", "mbps", "phrase"),
    [
        ("list", None, 7, "taken to be in Mbit/s, as the capacities are"),
        ("flat", None, 7, "taken to be in Mbit/s, as the capacities are"),
        ("totem", None, 0.007, "kbit/s, as in TOTEM"),
        ("abilene", None, 7 * 800 / 300e6, "100 bytes in 5 minutes"),
        ("abilene", "Gbps", 7000, "converted to Mbit/s"),
        ("json", "MB/s", 56, "converted to Mbit/s"),
        ("named", "15GB/5min", 2800, "converted to Mbit/s"),
    ],
)
def test_an_assumed_unit_is_named_and_can_be_set(saved, said, form, unit, mbps, phrase):
    network = load_network(saved(MBPS, "links"))
    (matrix,) = matrices(saved(TRAFFIC[form]), network, demand_unit=unit)
    assert matrix[2][0] == pytest.approx(mbps)
    assert phrase in " ".join(said())


def test_a_unit_that_cannot_apply_is_pointed_out(saved, said):
    network = load_network(saved(MBPS, "links"))
    stated = saved("from,to,demand (kbps)\n0,1,5000\n")
    assert matrices(stated, network, demand_unit="Gbps")[0][0][1] == 5
    assert matrices(saved(TRAFFIC["list"]), RING, demand_unit="Gbps") == [MATRIX]
    load_traffic(network, "gravity", demand_unit="Gbps")
    for phrase in ("--demand-unit is ignored", "capacities have no unit", "gravity reads no"):
        assert phrase in " ".join(said())


def test_the_demand_unit_reaches_commands_scenarios_and_sweeps(cli, saved):
    saved(MBPS, "links")
    saved("from,to,demand\n0,1,0.05\n", "busy")
    saved("switch,bound\n0,0.05\n1,0.05\n", "bounds")
    flags = ("links", "--demand-unit", "Gbps", "--json", "--traffic")
    keys = "traffic: busy\ndemand_unit: Gbps\n"
    results = [
        *(cli("plan", *flags, spec).json for spec in ("busy", "hose:bounds", "box:busy,1")),
        cli("compare", *flags, "busy").json["rows"][0],
        cli("run", saved(f"network: links\n{keys}"), "--check", "--json").json,
        cli("run", saved("network: links\ntraffic: busy"), *flags[1:4], "--check").json,
        cli("sweep", saved(f"networks: links\nroutings: ecmp\n{keys}"), "--json").json["rows"][0],
    ]
    assert [result["mlu"] for result in results] == pytest.approx([0.5] * 7)
    assert "converted to Mbit/s" in cli("reconfigure", *flags, "busy").err
    assert "--demand-unit: unknown unit 'km'" in cli("plan", "links", flags[1], "km").refusal()


@pytest.mark.parametrize(("demand", "hinted"), [(0.009, 1), (0.011, 0), (9e5, 0), (1.1e6, 1)])
def test_a_utilisation_far_from_1_gets_a_hint(cli, saved, demand, hinted):
    outcome = cli("plan", saved(MBPS, "links"), "--traffic", saved(f"from,to,demand\n0,1,{demand}"))
    assert outcome.err.count("suggests a wrong unit") == hinted


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(np.array([{}]), allow_pickle=True), "Python objects, which are never unpickled"),
        (npy(MATRIX)[:-8], "does not hold one whole array of the shape (4, 4)"),
        (npy(np.ones((5, 5))), "expected 4 rows of 4 demands, or 4 × 4 demands in each row"),
        (npy(np.diag([1, 1, np.nan, 1])), "at [2, 2]: the demand must be a finite number"),
        ("[[0, 1], [1]]", "its rows are not all of one length"),
        ('[["0", "7", 1]]', "item 1: unknown switch '7'"),
        (table(["", *range(1, 5)], *([4 - n, *r] for n, r in enumerate(MATRIX))), "row number 0"),
        (gzip.compress(npy(MATRIX))[:-9], "its compressed data is damaged or cut short"),
        (tarred({"a": npy(MATRIX), "b": npy(MATRIX)})[:1100], "damaged or cut short"),
        (zipped({"a": npy(MATRIX), "b.csv": "0,9,1"}), "b.csv: line 1: unknown switch '9'"),
        ("Dear all,\nsee below.\n", "unknown format; the known ones are CSV, Excel"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "packed",
)
def test_a_refusal_names_the_cause(saved, content, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_traffic(RING, saved(content))


@pytest.mark.parametrize("archive", [zipped, tarred])
def test_the_size_limit_holds_for_all_files_of_an_archive_unpacked(saved, monkeypatch, archive):
    monkeypatch.setattr(series, "MAX_BYTES", 1_000_000)
    member = gzip.compress(TRAFFIC["list"].encode() + b"\n" * 600_000)
    assert matrices(saved(archive({"a": member}))) == [MATRIX]
    with pytest.raises(InputError, match="too large: the limit is 1 MB"):
        matrices(saved(archive({"a": member, "b": member})))


CELLS = st.sampled_from(["x", "y", "New York", " x", "é ", "a,b", "a\nb", 'a"b', "'=x", "from"])


@given(
    body=st.lists(st.lists(CELLS, min_size=2, max_size=2) | st.just([]), max_size=12),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    delimiter=st.sampled_from(",;\t "),
)
def test_a_table_gives_the_same_by_blocks_as_by_rows(monkeypatch, body, quoting, delimiter):
    monkeypatch.setattr(decoding, "_BLOCK_CHARS", 8)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows([["from", "to"], *body])
    found = Table.of(text.getvalue(), [SOURCE, TARGET])
    by_blocks = [row for lines, cells in found.columns() for row in zip(lines, *cells, strict=True)]
    assert by_blocks == [(line, *cells) for line, cells in found]
