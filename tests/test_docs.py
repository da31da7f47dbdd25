"""Runs what the docs show. Each page is one script, started in an empty folder.

``sh`` and ``python`` blocks are run, and a block marked ``title="NAME"`` is saved as that file.
A page with ``sudo`` or ``start_fabric`` in those blocks is a live test. ``console`` blocks hold the
commands that other tests or ``.ci/run`` run.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from steadyroute.cli.main import COMMANDS

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def script_of(page):
    lines = []
    for language, title, text in BLOCK.findall(page.read_text()):
        if title:
            lines.append(f"printf %s {shlex.quote(text)} > {shlex.quote(title)}")
        elif language == "sh":
            lines.append(text)
        elif language == "python":
            lines.append(f"python -c {shlex.quote(text)}")
    return "\n".join(lines)


def runnable():
    for page in PAGES:
        if script := script_of(page):
            live = "sudo " in script or "start_fabric" in script
            yield pytest.param(script, live, id=page.name, marks=[pytest.mark.live] * live)


@pytest.mark.parametrize(("script", "live"), list(runnable()))
def test_commands_run(script, live, tmp_path, request):
    for folder in ("scripts", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    command = ["bash", "-exo", "pipefail", "-c", re.sub(r"\bsudo ", "env ", script)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": subprocess.DEVNULL}
    if live:
        process = request.getfixturevalue("sandbox").spawn(command, **streams)
    else:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = os.environ | {"PATH": path}
        process = subprocess.Popen(command, cwd=tmp_path, env=environment, text=True, **streams)
    output = process.communicate(timeout=280)[0]
    assert process.returncode == 0, output


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_scripts_exist(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), (target, anchor)
    for script in re.findall(r"\b(?:scripts|benchmarks|examples)/[\w./-]*\w", text):
        assert (ROOT / script).exists(), script


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in readme] == []


def test_every_term_of_the_guide_is_in_the_glossary():
    """Terms are its words in italics, its abbreviations, and the values and keys that it names."""
    guide, glossary = ((ROOT / "docs" / f"{name}.md").read_text() for name in ("guide", "glossary"))
    prose = BLOCK.sub("", guide)
    named = set(re.findall(r"`([a-z][a-z_-]+)`", prose)) - {*COMMANDS, "sudo"}
    for values in re.findall(r"--(?:routing|protect|traffic) ([a-z]\S+)", guide):
        named |= {re.split("[:@]", value)[0] for value in values.split(",") if "." not in value}
    words = re.findall(r"\*([\w -]+)\*", prose) + re.findall(r"\b[A-Z]{3,}\b", prose)
    entries = {term.lower() for term in re.findall(r"^\| \*\*(.+?)\*\*", glossary, re.MULTILINE)}
    known = entries | {f"{term}{end}" for term in entries for end in ("s", "es")} | {"file", "api"}
    assert len(words) > 20
    assert [word for word in words if word.lower() not in known] == []
    assert [name for name in named if f"`{name}`" not in glossary] == []


@pytest.mark.parametrize(
    "page", sorted((ROOT / "docs" / "methods").glob("*.md")), ids=lambda p: p.name
)
def test_a_method_opens_with_what_it_gives_and_when_to_choose_it(page):
    assert re.match(r"# .*\n\n\*\*(It gives|They give)\*\* (.+\n)+\n\*\*Choose ", page.read_text())
