"""Small files of our own in each format, and ways to pack them."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import openpyxl

NETWORKS = {
    "gexf": """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
<graph defaultedgetype="undirected">
<attributes class="edge">
<attribute id="0" title="capacity" type="double"><default>40</default></attribute>
<attribute id="1" title="delay_ms" type="double"/>
</attributes>
<nodes><node id="a" label="1"><viz:position x="1" y="2"/></node>
<node id="b" label="2"/><node id="c" label="3"/></nodes>
<edges><edge id="0" source="a" target="b"><attvalues>
<attvalue for="0" value="2.5"/><attvalue for="1" value="7"/></attvalues></edge>
<edge id="1" source="b" target="c"/><edge id="2" source="c" target="b"/></edges>
</graph></gexf>
""",
    "brite": """Topology: ( 3 Nodes, 3 Edges )
Model (1 - RTWaxman):  3 1000 100 1  2  0.15 0.2 1 1 10.0 1024.0

Nodes: ( 3 )
1\t10\t20\t1\t1\t-1\tRT_NODE
2\t30\t40\t3\t3\t-1\tRT_NODE
3\t50\t60\t2\t2\t-1\tRT_NODE

Edges: ( 3 )
0\t1\t2\t2100.0\t7.0\t2.5\t-1\t-1\tE_RT\tU
1\t2\t3\t300.0\t1.0\t40.0\t-1\t-1\tE_RT\tU
2\t3\t2\t300.0\t1.0\t40.0\t-1\t-1\tE_RT\tU
""",
    "miniedit": """{"application": {"switchType": "ovs"}, "controllers": [],
"hosts": [{"number": "1", "opts": {"hostname": "h1"}, "x": "5.0", "y": "9.0"},
  {"number": "2", "opts": {"hostname": "h2"}, "x": "7.0", "y": "9.0"}],
"links": [{"dest": "2", "opts": {"bw": 2.5, "delay": "7ms"}, "src": "1"},
  {"dest": "3", "opts": {"bw": 40}, "src": "2"}, {"dest": "2", "opts": {"bw": 40}, "src": "3"},
  {"dest": "h1", "opts": {}, "src": "1"}, {"dest": "3", "opts": {"bw": 1}, "src": "h2"}],
"switches": [{"number": "1", "opts": {"hostname": "1"}}, {"opts": {"hostname": "2"}},
  {"number": "3", "opts": {"hostname": "3"}}], "version": "2"}
""",
    "totem": """<domain ASID="1"><info><units>
<unit type="bandwidth" value="mbps"/><unit type="delay" value="µs"/></units></info>
<topology><nodes><node id="1"/><node id="2"/><node id="3"/></nodes><links>
<link id="a"><from node="1"/><to node="2"/><bw>2.5</bw><delay>7000</delay></link>
<link id="b"><from node="2"/><to node="3"/><bw>40</bw></link>
<link id="c"><from node="2"/><to node="3"/><bw>40</bw></link>
</links></topology></domain>
""",
    "csv": "Source,Target,Capacity,Delay (us)\n1,2,2.5,7000\n2,3,40,\n2,3,40,\n",
}
"""Each has the link 1–2 of 2.5 with a delay of 7 ms, and two links 2–3 of 40."""

OTHER_NETWORKS = {
    "abilene": "router\n#name city latitude longitude\nA Aa 0 0\nB Bb 0 9\n"
    "link\n#x y capacity(kbps) OSPF\nA B 10 3\nB A 20 4\n",
    "containerlab": """name: lab
topology:
  nodes:
    r1: {kind: linux}
    r2:
  links:
    - endpoints: ["r1:eth1", "r2:eth1"]
    - type: veth
      endpoints: [{node: r1, interface: eth2}, {node: r2, interface: eth2}]
    - endpoints: ["r1:eth3", "host:tap"]
    - {type: dummy, endpoint: {node: r2, interface: d0}}
""",
    "adjacency": ",A,B,C\nA,0,10,0\nB,20,0,5\nC,0,5,0\n",
    "counts": "3 2\n0 1 10\n1 2 10\n",
    "two tables": "from,to,capacity\nA,B,5\nB,C,5\n\nDemands\nfrom,to,demand\nA,C,1\n",
}

MATRIX = [[0, 1.5, 2, 0], [0, 0, 0, 0], [7, 0, 0, 0], [0, 0, 4, 0]]
FLAT = [str(value) for row in MATRIX for value in row]
TRAFFIC = {
    "list": "source,target,demand\n0,1,1.5\n0,2,2\n2,0,7\n3,2,4\n",
    "square": "".join(" ".join(map(str, row)) + "\n" for row in MATRIX),
    "named": ",0,1,2,3\n" + "".join(f"{n},{','.join(map(str, r))}\n" for n, r in enumerate(MATRIX)),
    "flat": ",".join(FLAT) + "\n",
    "abilene": " ".join(f"{value} 1 2 3 4" for value in FLAT) + "\n",
    "json": str(MATRIX),
    "json by name": '{"0": {"1": 1.5, "2": 2}, "2": {"0": 7}, "3": {"2": 4}}',
    "json triples": '{"demands": [[0, 1, 1.5], [0, 2, 2], [2, 0, 7], [3, 2, 4]]}',
    "json records": '[{"src": 0, "dst": 1, "demand": 1.5}, {"src": 0, "dst": 2, "demand": 2},\n'
    '{"src": "2", "dst": "0", "demand": 7}, {"src": 3, "dst": 2, "demand": "4"}]',
    "totem": """<TrafficMatrixFile><IntraTM ASID="1">
<src id="0"><dst id="1">1.5</dst><dst id="2">2</dst></src>
<src id="2"><dst id="0">7</dst></src><src id="3"><dst id="2">4</dst></src>
</IntraTM></TrafficMatrixFile>
""",
}
"""Each is ``MATRIX`` among the switches 0 to 3."""


def npy(values, **options):
    stream = io.BytesIO()
    np.save(stream, values, **options)
    return stream.getvalue()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def tarred(files):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


PACKINGS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": lambda data: zipped({"a/file": data, "__MACOSX/a/._file": b"\0"}),
    "tar": lambda data: tarred({"./file": data}),
    "tgz": lambda data: gzip.compress(tarred({"file": data, "README": b"About"}), mtime=0),
}
