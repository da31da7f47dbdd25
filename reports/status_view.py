"""A controller's status, for the terminal."""

from collections.abc import Sequence

from rich.console import Group

from steadyroute.documents import Json
from steadyroute.reports.tables import cell, facts, table

_LINKS_SHOWN, _EVENTS_SHOWN = 20, 5
_FIGURES = {"mbps": ".2f", "utilisation": ".0%", "planned": ".0%"}
"""The load and the plan's worst case are both parts of the link's capacity."""


def status_view(status: Json, steady: bool = False) -> Group:
    """Links that are down come first, then the busiest. If ``steady``, rows keep their places."""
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
    links = status["links"]
    if not steady:
        links = sorted(links, key=lambda link: (link["up"], -_most(link["utilisation"])))
    elif len(links) > _LINKS_SHOWN:
        links = sorted(links, key=lambda link: -_most(link["planned"]))
    rows = [
        [
            f"{link['a']} – {link['b']}" + f"#{link['number']}" * (link["number"] > 1),
            "up" if link["up"] else "DOWN",
            *(_both(link[key], form) for key, form in _FIGURES.items()),
        ]
        for link in links[:_LINKS_SHOWN]
    ]
    header = ["link (there / back)", "state", "Mbit/s", "load", "planned worst"]
    grid = table(header, rows)
    for column in grid.columns[1:]:
        column.min_width = 4 if column is grid.columns[1] else 13
    if len(links) > _LINKS_SHOWN:
        grid.caption = f"{len(links) - _LINKS_SHOWN} more; see --json"
    events = [
        cell(f"{e['time'][11:19]}  {e['message']}") for e in status["events"][-_EVENTS_SHOWN:]
    ]
    advice = [cell(f"warning: {text}") for text in status["advice"]]
    if rows and not status.get("link_mbps"):
        advice.append(cell("load counts capacities as Mbit/s, since --link-mbps was not given"))
    if steady:  # what grows and shrinks goes below
        return Group(grid, "", facts(summary), *advice, "", *events)
    return Group(facts(summary), *advice, "", grid, "", *events)


def _most(values: Sequence[float | None]) -> float:
    return max(value or 0 for value in values)


def _both(values: Sequence[float | None], form: str) -> str:
    return " / ".join("-" if value is None else format(value, form) for value in values)
