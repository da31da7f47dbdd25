"""The flags that put events on a run's timeline."""

from collections.abc import Callable
from typing import Annotated

import typer

from steadyroute.cli.common import takes
from steadyroute.documents import located
from steadyroute.emulation.experiment import circuits, faults, updates
from steadyroute.emulation.experiment.events import Event
from steadyroute.errors import InputError
from steadyroute.policies.plan.file import load_plan
from steadyroute.policies.plan.plan import Plan
from steadyroute.specs import number

Maker = Callable[[Plan, float, str], Event]
_LINK, _SWITCH = "A,B@SECONDS", "SWITCH@SECONDS"


def _on_link(kind: Callable[[float, str, str], Event]) -> Maker:
    return lambda plan, at, place: kind(at, *plan.wiring.names.ends(place))


_MAKERS: dict[str, Maker] = {
    "fail": _on_link(faults.LinkDown),
    "silence": _on_link(faults.SilentLoss),
    "flap": _on_link(faults.Flap),
    "repair": _on_link(faults.LinkUp),
    "fail_switch": lambda _, at, place: faults.SwitchDown(at, place),
    "repair_switch": lambda _, at, place: faults.SwitchUp(at, place),
    "switch_to": lambda _, at, place: updates.SwitchTo(at, load_plan(place)),
    "reconfigure": lambda _, at, place: circuits.Reconfigure(at, load_plan(place)),
    "kill_controller": lambda _, at, __: updates.KillController(at),
    "start_controller": lambda _, at, __: updates.StartController(at),
}


def _texts(
    fail: Annotated[list[str] | None, typer.Option(metavar=_LINK, help="Take a link down.")] = None,
    silence: Annotated[
        list[str] | None, typer.Option(metavar=_LINK, help="Make a link drop all, with carrier.")
    ] = None,
    flap: Annotated[
        list[str] | None, typer.Option(metavar=_LINK, help="Take a link down and up three times.")
    ] = None,
    repair: Annotated[list[str] | None, typer.Option(metavar=_LINK, help="Repair a link.")] = None,
    fail_switch: Annotated[
        list[str] | None, typer.Option(metavar=_SWITCH, help="Take all of a switch's links down.")
    ] = None,
    repair_switch: Annotated[
        list[str] | None, typer.Option(metavar=_SWITCH, help="Repair a switch's links.")
    ] = None,
    switch_to: Annotated[
        list[str] | None,
        typer.Option(metavar="PLAN@SECONDS", help="Move to another plan, without loss."),
    ] = None,
    reconfigure: Annotated[
        list[str] | None,
        typer.Option(metavar="PLAN@SECONDS", help="Change to another plan's circuits."),
    ] = None,
    kill_controller: Annotated[
        list[str] | None, typer.Option(metavar="SECONDS", help="End the controller, as kill -9.")
    ] = None,
    start_controller: Annotated[
        list[str] | None, typer.Option(metavar="SECONDS", help="Start the controller again.")
    ] = None,
) -> dict[str, list[str]]:
    return {name: texts for name, texts in locals().items() if texts}


def parse_events(plan: Plan, texts: dict[str, list[str]]) -> list[Event]:
    events = []
    for name, given in texts.items():
        for text in given:
            with located(f"--{name.replace('_', '-')} {text}"):
                place, sign, at = text.rpartition("@")
                if not sign and not name.endswith("controller"):
                    raise InputError("add the time, as in @2")
                events.append(_MAKERS[name](plan, number(at, "the time", allow_zero=True), place))
                events[-1].check(plan)
    return events


takes_events = takes("events", _texts)
