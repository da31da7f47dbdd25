"""A controller's status, for the terminal."""

from rich.console import Group

from steadyroute.documents import Json
from steadyroute.reports.tables import cell, facts, table

_LINKS_SHOWN, _EVENTS_SHOWN = 20, 5


def status_view(status: Json) -> Group:
    """Links that are down come first, then the busiest."""
    switches, plan = status["switches"], status["plan"]
    ready = sum(switch["installed"] for switch in switches)
    troubles = [
        s["error"] or f"{s['name']} is not connected"
        for s in switches
        if s["error"] or not s["connected"]
    ]
    summary = {
        "state": status["state"],
        "plan": plan
        and f"{plan['routing']}, {plan['protection']} on {plan['network']} ({plan['digest']})",
        "planned without": plan and plan["without_links"],
        "switches": f"{ready} of {len(switches)} installed",
        "failed links": status["failures"],
        "problems": troubles + status["wiring_problems"],
    }
    links = sorted(status["links"], key=lambda x: (x["up"], -max(v or 0 for v in x["utilisation"])))
    rows = [
        [
            f"{link['a']} – {link['b']}" + f"#{link['number']}" * (link["number"] > 1),
            "up" if link["up"] else "DOWN",
        ]
        + [
            " / ".join("-" if v is None else f"{v:.2f}" for v in link[key])
            for key in ("mbps", "utilisation", "planned")
        ]
        for link in links[:_LINKS_SHOWN]
    ]
    grid = table(["link (there / back)", "state", "Mbit/s", "utilisation", "planned worst"], rows)
    if len(links) > _LINKS_SHOWN:
        grid.caption = f"{len(links) - _LINKS_SHOWN} more; see --json"
    events = [
        cell(f"{e['time'][11:19]}  {e['message']}") for e in status["events"][-_EVENTS_SHOWN:]
    ]
    return Group(facts(summary), "", grid, "", *events)
