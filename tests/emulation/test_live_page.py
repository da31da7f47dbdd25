"""The live page of a real lab, in a real browser."""

import http.client
import json
import re
import subprocess
from urllib.parse import urlsplit

import pytest

from steadyroute.emulation import Fabric, unreachable_pairs
from steadyroute.emulation.waiting import wait_until
from steadyroute.policies import make_plan, save_plan

from browser import chromium
from support import STEADYROUTE, network_of

pytestmark = pytest.mark.live
ODD = "<img src=x onerror=alert(1)>"
RED = "rgb(208, 0, 0)"
COLOURS = "[...document.querySelectorAll('.link')].map(l => getComputedStyle(l.children[1]).stroke)"
WATCH = """void new MutationObserver(() => {
    if (document.querySelector('.link.down')) window.redAt ??= Date.now();
}).observe(document.getElementById('map'), {subtree: true, attributes: true})"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "plan.json"
    network = network_of(("A", ODD), (ODD, "C"), ("C", "D"), ("D", "A"), ("C", "D"))
    save_plan(make_plan(network, protect="ti-lfa"), path)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([STEADYROUTE, "lab", path, "--web", "0"], text=True, **pipes) as process:
        found = (re.search(r"http://\S+", line) for line in process.stdout)
        address = next(filter(None, found))[0]
        print("sh echo at $STEADYROUTE_FABRIC", file=process.stdin, flush=True)
        found = (re.search(r"at (/run/\S+)", line) for line in process.stdout)
        yield address, Fabric.attach(next(filter(None, found))[1])
        process.communicate("exit\n", timeout=60)


def request(address, target, body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=20)
    connection.request("POST" if body else "GET", target, body, headers)
    with connection.getresponse() as reply:
        return reply.status, reply.read().decode()


def test_a_link_turns_red_within_a_second_and_clicks_fail_and_repair(lab):
    address, fabric = lab
    with chromium() as browser:
        browser.open(address)
        wait_until(lambda: len(browser.value(COLOURS)) == 5, "the map", 30)
        assert RED not in browser.value(COLOURS)
        browser.value(WATCH)
        for _ in range(2):  # the first warms up a browser that has just started
            fabric.link_up("C", "D#2")
            wait_until(lambda: RED not in browser.value(COLOURS), "the repair", 30)
            before = browser.value("(window.redAt = undefined, Date.now())")
            fabric.link_down("C", "D#2")
            wait_until(lambda: browser.value("window.redAt"), "a red link", 30)
        assert browser.value("window.redAt") - before < 1000
        assert [colour == RED for colour in browser.value(COLOURS)] == [False] * 4 + [True]

        browser.click(".link.down")
        wait_until(lambda: RED not in browser.value(COLOURS), "the repair", 30)
        browser.click(".link")
        wait_until(lambda: browser.value(COLOURS)[0] == RED, "the failure", 30)
        assert fabric.interface("A", ODD) not in fabric.carriers.flagged("s1", "LOWER_UP")
        browser.value("document.getElementById('target').selectedIndex = 1")
        browser.click("#trace")
        wait_until(lambda: browser.value("outcome.textContent") == "Delivered.", "the trace", 30)
        hops = browser.value("[...hops.children].map(hop => hop.textContent.split('  ')[0])")
        assert hops == ["A", "D", "C", ODD]
        assert browser.value("document.querySelectorAll('.traced').length") >= 3
        assert ODD in browser.value("events.textContent")
        assert browser.value("document.images.length") == 0
        loaded = browser.value("performance.getEntriesByType('resource').map(r => r.name)")
        assert {urlsplit(name).netloc for name in loaded} == {urlsplit(address).netloc}
    fabric.link_up("A", ODD)


def test_a_request_without_the_token_changes_and_shows_nothing(lab):
    address, fabric = lab
    query = urlsplit(address).query
    cut = json.dumps({"a": "C", "b": "D", "number": 1, "up": False})
    refusal = (403, "Open the address that was printed.\n")
    for wrong in ("", "?token=", f"?{query}x", "?token=%C3%A9"):
        for path, body in (("/", None), ("/state", None), ("/link", cut), ("/trace", cut)):
            assert request(address, path + wrong, body) == refusal
    assert request(address, f"/link?{query}", cut, Host="lab.example") == refusal
    assert fabric.interface("C", "D") in fabric.carriers.flagged("s3", "LOWER_UP")
    assert request(address, f"/link?{query}", "[1]")[0] == 400
    assert request(address, f"/link?{query}", cut.replace('"D"', '"E"'))[0] == 409
    assert request(address, f"/state?{query}")[0] == 200
    assert unreachable_pairs(fabric) == []
