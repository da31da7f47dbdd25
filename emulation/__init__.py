"""The live fabric: Mininet, a private Open vSwitch and Ryu, with faults and measurement."""

from steadyroute.emulation.experiment.circuits import Reconfigure
from steadyroute.emulation.experiment.events import Event
from steadyroute.emulation.experiment.faults import (
    Flap,
    LinkDown,
    LinkUp,
    SilentLoss,
    SwitchDown,
    SwitchUp,
)
from steadyroute.emulation.experiment.migration import migrate, run_placement
from steadyroute.emulation.experiment.result import RunResult, load_result
from steadyroute.emulation.experiment.run import run
from steadyroute.emulation.experiment.updates import KillController, StartController, SwitchTo
from steadyroute.emulation.fabric import Fabric
from steadyroute.emulation.measure.iperf import Transfer, iperf
from steadyroute.emulation.measure.reachability import unreachable_pairs
from steadyroute.emulation.scenarios.experiment import Experiment
from steadyroute.emulation.scenarios.loading import load_experiment
from steadyroute.emulation.startup import start_fabric

__all__ = [
    "Event",
    "Experiment",
    "Fabric",
    "Flap",
    "KillController",
    "LinkDown",
    "LinkUp",
    "Reconfigure",
    "RunResult",
    "SilentLoss",
    "StartController",
    "SwitchDown",
    "SwitchTo",
    "SwitchUp",
    "Transfer",
    "iperf",
    "load_experiment",
    "load_result",
    "migrate",
    "run",
    "run_placement",
    "start_fabric",
    "unreachable_pairs",
]
