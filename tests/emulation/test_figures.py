"""The arithmetic behind the live figures, on inputs whose truth is known."""

import numpy as np
import pytest
from rich.console import Console

from steadyroute.controller import verify
from steadyroute.controller.verifier.loads import installed_mlu
from steadyroute.emulation.measure.busiest import busiest
from steadyroute.emulation.workers.probe import longest_stall
from steadyroute.reports.status_view import status_view

from support import planned

TRUTHS = {
    "one link stands out": np.r_[1.0, np.full(50, 0.6)],
    "500 links tie": np.ones(500),
    "one is a little above many": np.r_[1.0, np.full(100, 0.97)],
}


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=list(TRUTHS))
def test_the_interval_holds_the_busiest_link_and_ties_do_not_inflate_it(truth):
    generator, packets = np.random.default_rng(0), 1500
    counts = generator.poisson(truth * packets / 2, (300, 2, len(truth))) / (packets / 2)
    found = [busiest(*halves, np.full(len(truth), 1 / packets)) for halves in counts]
    assert np.mean([each.low <= 1 <= each.high for each in found]) > 0.92
    assert np.mean([each.value for each in found]) == pytest.approx(0.99, abs=0.022)


def test_a_stall_is_an_outage_but_a_longer_path_and_a_late_sender_are_not():
    sent = (np.arange(200) / 1000).tolist()
    held = {n: max(at, 0.13 * (at >= 0.1)) + 0.002 for n, at in enumerate(sent)}
    assert longest_stall(sent, held) == pytest.approx(0.03)
    assert longest_stall(sent, {n: at + 0.02 * (n > 99) for n, at in enumerate(sent)}) == 0
    late = [at + 0.05 * (at >= 0.1) for at in sent]
    assert longest_stall(late, dict(enumerate(late))) == 0


def test_a_plan_has_one_installed_mlu():
    plan = planned("zoo:Abilene", "two-segment", protect="ti-lfa", max_buckets=3)
    assert installed_mlu(plan) == pytest.approx(verify(plan).installed_mlu, rel=1e-12)


def test_a_watched_status_keeps_its_rows_and_has_one_unit():
    def shown(loads, failures):
        links = [
            {"a": a, "b": "z", "number": 1, "up": bool(load), "planned": [3.5, 1]}
            | {"mbps": [load * 20, 0], "utilisation": [load, 0]}
            for a, load in zip("abc", loads, strict=True)
        ]
        empty = ("switches", "hosts", "wiring_problems", "events", "advice")
        status = {"state": "ready", "plan": None, "links": links, "link_mbps": 20}
        status |= {"failures": failures, "problems": failures} | {key: [] for key in empty}
        with (console := Console(width=100)).capture() as text:
            console.print(status_view(status, steady=True))
        return [line for line in text.get().splitlines()[:5] if "– z" in line]

    calm, busy = shown([0.1, 0.2, 0.3], []), shown([0.9, 0.5, 0], ["c – z"])
    assert [line[0] for line in calm] == [line[0] for line in busy] == list("abc")
    assert busy[0].split()[-6:] == ["90%", "/", "0%", "350%", "/", "100%"]
