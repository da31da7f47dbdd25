"""``steadyroute doctor``."""

from dataclasses import asdict

import typer

from steadyroute.cli.common import AsJson, show
from steadyroute.emulation.prerequisites import run_checks
from steadyroute.reports.tables import facts


def command(as_json: AsJson = False) -> None:
    """Check what live commands need, and name the fix for anything missing."""
    checks = run_checks()
    ok = all(check.ok for check in checks)
    lines = {c.name: f"ok: {c.detail}" if c.ok else f"MISSING: {c.detail}; {c.fix}" for c in checks}
    show({"ok": ok, "checks": list(map(asdict, checks))}, as_json, facts(lines))
    if not ok:
        raise typer.Exit(2)
