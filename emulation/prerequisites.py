"""What a live fabric needs from the machine, and how to get what is missing."""

import importlib.util
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from steadyroute.controller.settings import framework_name
from steadyroute.errors import PrerequisiteError

PACKAGES = {
    "ethtool": "ethtool",
    "ifconfig": "net-tools",
    "ip": "iproute2",
    "iperf": "iperf",
    "mnexec": "mininet",
    "nsenter": "util-linux",
    "ovs-ofctl": "openvswitch-switch",
    "ovs-vsctl": "openvswitch-switch",
    "ovs-vswitchd": "openvswitch-switch",
    "ovsdb-server": "openvswitch-switch",
    "ovsdb-tool": "openvswitch-switch",
    "ping": "iputils-ping",
    "sysctl": "procps",
    "tc": "iproute2",
    "unshare": "util-linux",
}
"""The Debian or Ubuntu package of each program."""


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str
    fix: str | None = None


def search_path() -> str:
    """``PATH``, with this Python's own programs first and the system's daemons last."""
    own = Path(sys.executable).parent
    return os.pathsep.join([str(own), os.environ.get("PATH", os.defpath), "/usr/sbin", "/sbin"])


def kernel_datapath_loaded() -> bool:
    return Path("/sys/module/openvswitch").exists()


def run_checks() -> list[Check]:
    """Check every prerequisite. None of this changes the machine."""
    is_root = os.geteuid() == 0
    checks = [_check("root", is_root, "running as root", "live commands need root", "use sudo")]
    for program, package in PACKAGES.items():
        checks.append(_program(program, f"sudo apt-get install {package}"))
    if framework_name() == "ryu":
        checks.append(_program("ryu-manager", "run scripts/setup"))
    else:
        found = importlib.util.find_spec("os_ken") is not None
        checks.append(
            _check("os-ken", found, "installed", "os-ken is not installed", "run scripts/setup")
        )
    found = importlib.util.find_spec("mininet") is not None
    missing = "Mininet's Python package is not installed"
    checks.append(_check("mininet", found, "installed", missing, "run scripts/setup"))
    can_tap = Path("/dev/net/tun").exists()
    fix = "run `sudo modprobe tun`, or start the container with --privileged"
    kind = "userspace and kernel" if kernel_datapath_loaded() else "userspace"
    checks.append(_check("datapath", can_tap, kind, "/dev/net/tun is missing", fix))
    if is_root and (unshare := shutil.which("unshare", path=search_path())):
        trial = [
            unshare,
            "--net",
            "--mount",
            "--pid",
            "--fork",
            "--mount-proc",
            sys.executable,
            "-V",
        ]
        allowed = subprocess.run(trial, capture_output=True, check=False).returncode == 0
        refused = "this system does not allow new namespaces"
        fix = "start the container with --privileged"
        checks.append(_check("namespaces", allowed, "allowed", refused, fix))
    return checks


def require_prerequisites() -> None:
    for check in run_checks():
        if not check.ok:
            raise PrerequisiteError(f"{check.detail}; {check.fix}")


def _program(name: str, fix: str) -> Check:
    path = shutil.which(name, path=search_path())
    return _check(name, path is not None, str(path), f"{name} is not installed", fix)


def _check(name: str, ok: bool, good: str, bad: str, fix: str) -> Check:
    return Check(name, True, good) if ok else Check(name, False, bad, fix)
