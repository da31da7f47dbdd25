"""``steadyroute doctor``."""

from dataclasses import asdict

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.controller.discovery.machine import advice
from steadyroute.emulation.prerequisites import run_checks
from steadyroute.reports.tables import cell, facts


def command(as_json: AsJson = False) -> None:
    """Check what live commands need, and a running Mininet, and name each fix."""
    checks = run_checks()
    ok = all(check.ok for check in checks)
    lines = {c.name: f"ok: {c.detail}" if c.ok else f"MISSING: {c.detail}; {c.fix}" for c in checks}
    found = list(advice())
    warnings = (cell(f"warning: {text}") for text in found)
    result = {"ok": ok, "checks": list(map(asdict, checks)), "advice": found}
    show(result, as_json, facts(lines), *warnings)
    if not ok:
        raise typer.Exit(2)
