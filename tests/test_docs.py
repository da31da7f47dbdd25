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

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_scripts_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for script in re.findall(r"\b(?:scripts|benchmarks|examples)/[\w./-]*\w", text):
        assert (ROOT / script).exists(), script


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
