import base64
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest

from steadyroute.emulation import RunResult
from steadyroute.emulation.experiment.result import ArcFigures, FailureReport, Sample, save_result
from steadyroute.policies import make_plan, save_plan
from steadyroute.reports.page import figures
from steadyroute.reports.page.page import write_report
from steadyroute.reports.page.runs import SavedRun

from browser import chromium
from support import FIXTURES, network_of

NAMES = ["<script>", "=1+1", "a;b $(x)", r"$\bad$", "東京"]
PLAN = make_plan(network_of(*zip(NAMES, NAMES[1:] + NAMES[:1], strict=True), name="<b>net"))
SIGNATURES = {".png": b"\x89PNG", ".svg": b"<?xml", ".pdf": b"%PDF"}


def made_up(**figures):
    known = {"network": "<b>net", "routing": "ecmp", "protection": "none", "seed": 0}
    return RunResult(**known, versions={}, predicted_mlu=2, installed_mlu=2, **figures)


RESULT = made_up(
    complete=True,
    measured_mlu=9.5,
    scenario={"title": "</title><script>"},
    links=[
        ArcFigures(tail=a, head=b, planned=n, installed=n + 0.25, measured=n + 0.5)
        for n, (a, b) in enumerate(map(PLAN.network.arc_names, range(10)))
    ],
    samples=[Sample(time=t, mlu=2, offered_mbps=9, delivered_mbps=9 - t) for t in range(5)],
    failures=[
        FailureReport(at=at, kind="link-down", link=NAMES[:2], probe=probe, outage_ms=outage)
        for at, probe, outage in ((1, ("a", "b"), 30), (2, ("a", "b"), 4), (3, None, 0))
    ],
)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.addresses += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_self_contained_and_names_stay_text(cli):
    save_result(RESULT, Path("runs/<i>"))
    save_plan(PLAN, "runs/<i>/plan.json")
    save_result(made_up(), Path("runs/cut short"))
    made = cli("report", "runs", "--json").json
    assert made["runs"] == ["<i>", "cut short"]
    page = Page(made["page"])
    assert not page.tags & {"script", "b", "i", "link"}
    assert all(name in page.text for name in [*NAMES, "</title><script>", "was cut short"])
    assert all(re.match("data:|#", address) for address in page.addresses)
    pictures = [base64.b64decode(a.partition(",")[2]) for a in page.addresses if a[0] != "#"]
    words = [set(ElementTree.fromstring(picture).itertext()) for picture in pictures]
    assert len(words) == 5
    assert any(set(NAMES) <= found for found in words)
    plots = list(map(Path, made["plots"]))
    assert len(plots) == 5 * 3
    assert all(plot.read_bytes().startswith(SIGNATURES[plot.suffix]) for plot in plots)


def test_the_figures_show_the_results_numbers():
    run = SavedRun("run", RESULT, PLAN)
    bars = figures.links_figure(RESULT).axes[0].containers
    assert [[bar.get_width() for bar in kind][:2] for kind in bars] == [
        [9, 8],
        [9.25, 8.25],
        [9.5, 8.5],
    ]
    _, delivered, *marks = figures.timeline_figure(RESULT).axes[0].lines
    assert list(delivered.get_ydata()) == [9, 8, 7, 6, 5]
    assert [mark.get_xdata()[0] for mark in marks] == [1, 2, 3]
    points = figures.outage_figure([run]).axes[0].lines[1]
    assert points.get_xydata().tolist() == [[4, 0.5], [30, 1]]


def test_a_released_result_without_its_plan_is_reported(cli):
    Path("old").mkdir()
    Path("old/result.json").write_bytes((FIXTURES / "result-v1.json").read_bytes())
    outcome = cli("report", "old", "-o", "elsewhere/page.html")
    assert outcome.status == 0
    assert "the network is not drawn" in outcome.err
    assert "link by link" in Page("elsewhere/page.html").text
    assert Path("elsewhere/page-plots/overview.pdf").exists()


@pytest.mark.parametrize(
    ("folder", "message"),
    [("absent", "no such folder"), ("empty", "holds no result.json"), ("bad", "damaged")],
)
def test_a_folder_without_runs_is_refused(cli, folder, message):
    Path("empty").mkdir()
    Path("bad").mkdir()
    Path("bad/result.json").write_text("{")
    assert message in cli("report", folder).refusal()


@pytest.mark.live  # only since CI must not skip it
def test_the_report_fits_a_phone(tmp_path):
    shutil.copy(FIXTURES / "result-v2.json", tmp_path / "result.json")
    page = write_report(tmp_path).page
    with chromium() as browser:
        browser.open(page.as_uri(), width=375, height=700)
        assert browser.value("document.documentElement.scrollWidth") == 375
        assert browser.value("[...document.images].every(image => image.naturalWidth > 0)")
