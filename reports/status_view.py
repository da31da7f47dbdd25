"""A controller's status, for the terminal."""

from rich.console import Group

from steadyroute.documents import Json
from steadyroute.reports.tables import cell, facts, table

_LINKS_SHOWN, _EVENTS_SHOWN = 20, 5


def status_view(status: Json) -> Group:
    """Links that are down come first, then the busiest."""
    switches, plan = status["switches"], status["plan"]
    ready = sum(switch["installed"] for switch in switches)
    moved = [
        f"{s['name']} = {s['bridge']}" for s in switches if s["bridge"] not in (None, s["name"])
    ]
    matched = plan and plan["matched_by"] != "wiring" and moved
    summary = {
        "state": status["state"],
        "plan": plan
        and f"{plan['routing']}, {plan['protection']} on {plan['network']} ({plan['digest']})",
        "planned without": plan and plan["without_links"],
        "switches": f"{ready} of {len(switches)} installed",
        **({f"matched by {plan['matched_by']}": ", ".join(moved)} if matched else {}),
        "hosts": len(status["hosts"]),
        "failed links": status["failures"],
        "problems": list(dict.fromkeys(status["problems"] + status["wiring_problems"])),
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
    advice = [cell(f"warning: {text}") for text in status["advice"]]
    return Group(facts(summary), *advice, "", grid, "", *events)
