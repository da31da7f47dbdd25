import os
import threading
from pathlib import Path

import pytest

from support import FIXTURES


@pytest.fixture
def place(cli):
    def run(trace, *flags, clusters=2, size=2, algorithm="rematch"):
        if "\n" in str(trace):
            Path("trace.csv").write_text(trace)
            trace = "trace.csv"
        shape = ["--clusters", clusters, "--size", size, "--migration-cost", 2]
        return cli("place", trace, *shape, "--algorithm", algorithm, *flags)

    return run


def test_named_endpoints_start_in_order_and_the_files_tell_what_moved(place):
    trace = "source,target\n" + "vm10,db\n" * 5 + "vm9,vm9\n"
    result = place(trace, "-o", "end.csv", "--save-moves", "moves.csv", "--json").json
    figures = [result[key] for key in ("cost", "migrations", "remote_requests", "static_cost")]
    assert figures == [6, 2, 2, 5]
    assert Path("moves.csv").read_text() == "request,endpoint,from,to\n2,vm10,1,0\n2,vm9,0,1\n"
    assert Path("end.csv").read_text() == (FIXTURES / "placement.csv").read_text()
    assert place(trace, "--initial", FIXTURES / "placement.csv", "--json").json["cost"] == 0


def test_a_trace_may_come_through_a_pipe(place):
    os.mkfifo("pipe")
    text = "source,target\n" + "0,3\n" * 70_000
    threading.Thread(target=Path("pipe").absolute().write_text, args=[text], daemon=True).start()
    assert place("pipe", "--json", algorithm="static").json["remote_requests"] == 70_000


@pytest.mark.parametrize("name", ["uniform", "skewed", "groups", "shifting", "chase", "adversary"])
def test_a_saved_trace_replays_to_the_same_cost(place, name):
    shape = {"clusters": 4, "size": 3, "algorithm": "alg3"}
    first = place(f"{name}:1500", "--save-trace", "saved.csv", "--json", **shape).json
    again = place("saved.csv", "--json", **shape).json
    assert first["migrations"] > 0
    assert first | {"seconds": 0} == again | {"seconds": 0}


def test_the_seed_decides_a_generated_trace(place):
    runs = [["uniform:500,1"], ["uniform:500", "--seed", 1], ["uniform:500"]]
    one, same, other = (place(*run, "--json").json["cost"] for run in runs)
    assert one == same != other


def test_ppl_says_which_request_leaves_no_perfect_partition(place):
    outcome = place("source,target\na,b\nb,c\n", algorithm="ppl")
    assert outcome.status == 1
    assert "request 2 ('b' to 'c'): the trace has no perfect partition" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (["source,target\na,b\nc,d\ne,a\n"], {}, "trace.csv: line 4: 'e' is endpoint number 5"),
        (["source,target\na,b\nc\n"], {}, "trace.csv: line 3"),
        (["source,target\n"], {}, "no requests"),
        (["source,target\ndb,x\n", "--initial", FIXTURES / "placement.csv"], {}, "endpoint 'x'"),
        (["uniform", "--initial", FIXTURES / "placement.csv"], {"clusters": 1}, "no cluster 1"),
        (["missing.csv"], {}, "no such file"),
        (["uniform:many"], {}, "must be a whole number"),
        (["adversary"], {}, "--size of at least 3"),
        (["chase"], {"algorithm": "offline"}, "--save-trace"),
        (["uniform"], {"algorithm": "offline", "clusters": 6}, "up to 5 clusters of 2"),
        (["uniform"], {"algorithm": "alg3"}, "alg3 needs --size 3"),
        (["uniform"], {"algorithm": "rematc"}, "did you mean 'rematch'"),
        (["uniform", "--network", "ring:4"], {}, "add --live"),
        (["uniform", "--live", "--network", "ring:3"], {"clusters": 4}, "3 switches with servers"),
    ],
)
def test_bad_input_is_named(place, arguments, options, cause):
    assert cause in place(*arguments, **options).refusal()
