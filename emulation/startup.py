"""Starting a fabric: the sandbox, Open vSwitch, Mininet and the controller."""

import contextlib
import json
import signal
import socket
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, TextIO

from pydantic import Field

from steadyroute.controller.channel import STATE_VARIABLE, require_free_port
from steadyroute.controller.compiler.pipeline import compile_plan
from steadyroute.controller.settings import OPENFLOW_PORT, REOPTIMISE_AFTER, Settings, address
from steadyroute.documents import Document, Json, Positive, parse
from steadyroute.emulation import ovs
from steadyroute.emulation.buffers import widen_packet_sockets
from steadyroute.emulation.fabric import CONTROLLER_FOLDER, PLAN_FILE, Fabric
from steadyroute.emulation.manager import Manager
from steadyroute.emulation.prerequisites import kernel_datapath_loaded, require_prerequisites
from steadyroute.emulation.relay import relay
from steadyroute.emulation.sandbox import Sandbox
from steadyroute.emulation.waiting import wait_until
from steadyroute.emulation.workers import worker_command
from steadyroute.errors import FabricError, InputError
from steadyroute.policies.plan import Plan
from steadyroute.policies.plan_file import save_plan
from steadyroute.policies.replanning import rewired
from steadyroute.progress import log

MAX_LIVE_SWITCHES = 256
MAX_LIVE_LINKS = 2000


class FabricOptions(Document):
    """How a fabric is built. docs/live.md describes each option."""

    link_mbps: Positive | None = None
    datapath: Literal["auto", "user", "kernel"] = "auto"
    bfd_ms: int | None = Field(default=None, ge=1, le=60_000)
    controller: str | None = None
    controller_port: int | None = Field(default=None, ge=1, le=65535)
    metrics_port: int | None = Field(default=None, ge=1, le=65535)
    event_log: Path | None = None
    reoptimise: bool | Positive = False
    """Whether to re-optimise after a failure, or after how many seconds of it."""
    audit_seconds: Positive = 10


class OwnedFabric(Fabric):
    """A fabric that this process started, with the controller if it started that too."""

    manager: Manager | None = None
    options: FabricOptions
    datapath: str
    mininet: subprocess.Popen[str]
    orders: TextIO
    _mbps_per_unit: float | None = None

    @property
    def controller(self) -> Manager:
        if self.manager is None:
            raise InputError("this fabric's controller was started by hand, so it is not ours")
        return self.manager

    def shape(self, link_mbps: float) -> None:
        super().shape(link_mbps)
        self._mbps_per_unit = link_mbps / self.plan.network.capacity.min()
        if self.manager:
            self.manager.set_link_rate(link_mbps)

    def apply(self, plan: Plan) -> Json:
        """Have the controller move to a plan whose links this fabric has, without loss."""
        plan = rewired(plan, self.plan.wiring)
        path = self.sandbox.directory / "next-plan.json"
        save_plan(plan, path)
        self._shape_for(plan)  # first, since a link drops packets while it gets a new queue
        try:
            result = self.controller.apply(path)
            self.plan = plan
        finally:
            self._shape_for(self.plan)
        return result

    def _shape_for(self, plan: Plan) -> None:
        if self._mbps_per_unit:
            self._shape_links(plan.network, self._mbps_per_unit)

    def prompt(self) -> None:
        """Hand the terminal to Mininet's prompt until the user leaves it."""
        before = signal.signal(signal.SIGINT, lambda *_: None)
        try:
            print("prompt", file=self.orders, flush=True)
            self.mininet.wait()
        finally:
            signal.signal(signal.SIGINT, before)


@contextlib.contextmanager
def start_fabric(
    plan: Plan, *, terminal: int | None = None, **options: Any
) -> Iterator[OwnedFabric]:
    """Build the plan's fabric and install its rules. Leaving the block removes all of it.

    The keyword arguments are the fields of ``FabricOptions``. ``terminal`` is the file descriptor
    to which Mininet's prompt, if one is wanted, will write.
    """
    chosen = require_runnable(plan, options)
    wiring = plan.wiring
    outside = outside_address(chosen)
    datapath = _datapath(plan, chosen.datapath)
    log.info("starting %d switches and %d hosts", len(wiring.switches), len(wiring.hosts))
    with contextlib.ExitStack() as stack:
        sandbox = stack.enter_context(Sandbox.start())
        save_plan(plan, sandbox.directory / PLAN_FILE)
        manager = None
        if chosen.controller is None:
            manager = Manager(sandbox, _settings(chosen, sandbox), chosen.controller_port)
            manager.start()
        if outside:
            stack.enter_context(relay(sandbox, OPENFLOW_PORT, outside))
        fabric = _build(stack, plan, sandbox, datapath, terminal)
        fabric.manager, fabric.options = manager, chosen
        if manager:
            manager.wait_until_listening()
        _connect_switches(fabric)
        if manager:
            manager.wait_until_installed()
        if chosen.bfd_ms:
            _start_bfd(fabric, chosen.bfd_ms)
        if chosen.link_mbps:
            fabric.shape(chosen.link_mbps)
        if terminal is None:  # a lab first shapes its links, which would undo a silent failure
            fabric.publish()
        yield fabric


def require_runnable(plan: Plan, options: dict[str, Any]) -> FabricOptions:
    """Raise for whatever would stop the fabric from starting and can be known beforehand."""
    chosen = parse(FabricOptions, options)
    wiring = plan.wiring
    outside_address(chosen)
    if chosen.controller and (chosen.reoptimise or chosen.metrics_port or chosen.event_log):
        raise InputError("with --controller, give that controller its settings yourself")
    if len(wiring.switches) > MAX_LIVE_SWITCHES or len(wiring.links) > MAX_LIVE_LINKS:
        raise InputError(
            f"{plan.network.name} is too large to run live: the limit is {MAX_LIVE_SWITCHES} "
            f"switches and {MAX_LIVE_LINKS:,} links; `verify` and `export` work on it"
        )
    require_prerequisites()
    if chosen.controller_port:
        require_free_port("127.0.0.1", chosen.controller_port, "--controller-port")
    if chosen.metrics_port:
        require_free_port("127.0.0.1", chosen.metrics_port, "--metrics-port")
    if chosen.metrics_port and not chosen.controller_port:  # it must run outside, to be reachable
        with socket.create_server(("127.0.0.1", 0)) as trial:
            chosen = chosen.model_copy(update={"controller_port": trial.getsockname()[1]})
    return chosen


def _datapath(plan: Plan, wanted: str) -> str:
    """The kernel's select groups do not hash MAC addresses, where our rules put a flow's hash."""
    if wanted == "user" or (wanted == "auto" and not kernel_datapath_loaded()):
        return "user"
    groups = (group for switch in compile_plan(plan).switches.values() for group in switch.groups)
    splits = any(group.kind == "select" for group in groups)
    if splits and wanted == "kernel":
        log.warning("the kernel datapath may not split flows as planned; check measured_mlu")
    return "user" if splits and wanted == "auto" else "kernel"


def outside_address(options: FabricOptions) -> tuple[str, int] | None:
    """Where the controller listens, if that is not inside the sandbox."""
    if options.controller is None:
        return ("127.0.0.1", options.controller_port) if options.controller_port else None
    return address(options.controller, "--controller")


def _settings(options: FabricOptions, sandbox: Sandbox) -> Settings:
    return Settings(
        plan=sandbox.directory / PLAN_FILE,
        state=sandbox.directory / CONTROLLER_FOLDER,
        event_log=options.event_log and options.event_log.absolute(),
        metrics=str(options.metrics_port) if options.metrics_port else None,
        audit_seconds=options.audit_seconds,
        reoptimise=REOPTIMISE_AFTER if options.reoptimise is True else options.reoptimise or None,
    )


def _build(
    stack: contextlib.ExitStack, plan: Plan, sandbox: Sandbox, datapath: str, terminal: int | None
) -> OwnedFabric:
    switch = ovs.start_daemons(sandbox)
    ours, theirs = socket.socketpair()
    with ours, theirs:
        streams: dict[str, Any] = {"log": "mininet.log"}
        if terminal is not None:
            streams = {
                "stdin": None,
                "stdout": terminal,
                "stderr": terminal,
                "start_new_session": False,
            }
        state = {STATE_VARIABLE: str(sandbox.directory / CONTROLLER_FOLDER)}  # for `sh steadyroute`
        command = worker_command("mininet_fabric", theirs.fileno())
        mininet = sandbox.spawn(command, pass_fds=[theirs.fileno()], environment=state, **streams)
        orders = stack.enter_context(ours.makefile("rw"))
    try:
        order = {"wiring": plan.wiring.model_dump(), "datapath": datapath}
        print(json.dumps(order), file=orders, flush=True)
        host_pids = json.loads(orders.readline())
    except (OSError, ValueError):
        mininet.wait()
        cause = "see above" if terminal is not None else sandbox.last_logged("mininet.log")
        raise FabricError(f"Mininet could not build the fabric: {cause}") from None
    if len(ovs.sent_bytes(sandbox)) < 2 * len(plan.wiring.links) + len(plan.wiring.hosts):
        raise FabricError(f"Open vSwitch lacks some ports: {sandbox.last_logged('vswitchd.log')}")
    fabric = OwnedFabric(plan, sandbox, host_pids)
    if datapath == "user":
        host = plan.wiring.hosts[0]  # the sending socket exists only after a first packet
        fabric.ofctl(host.switch, "packet-out", "controller", f"output:{host.port}", "00" * 60)
        widen_packet_sockets(sandbox.program(switch).pid)
    fabric.datapath, fabric.mininet, fabric.orders = datapath, mininet, orders
    return fabric


def _connect_switches(fabric: Fabric) -> None:
    commands = []
    for switch in fabric.plan.wiring.switches:
        bridge = ovs.bridge_name(switch.dpid)
        settings = [f'target="tcp:127.0.0.1:{OPENFLOW_PORT}"', "max_backoff=1000"]
        commands.append(
            [f"--id=@{bridge}", "create", "Controller", *settings, "inactivity_probe=60000"]
        )
        commands.append(["set", "Bridge", bridge, f"controller=@{bridge}"])
    ovs.configure(fabric.sandbox, commands)


def _start_bfd(fabric: Fabric, interval_ms: int) -> None:
    interfaces = [fabric.interface(*ends) for ends in fabric.plan.wiring.ports]
    settings = ["bfd:enable=true", f"bfd:min_tx={interval_ms}", f"bfd:min_rx={interval_ms}"]
    ovs.configure(fabric.sandbox, (["set", "Interface", name, *settings] for name in interfaces))

    def all_up() -> bool:
        sessions = ovs.control(fabric.sandbox, "bfd/show")
        expected = ("Local Session State: up", f"TX Interval: Approx {interval_ms}ms")
        return all(sessions.count(line) == len(interfaces) for line in expected)

    wait_until(all_up, "BFD to come up on every link", 60)
