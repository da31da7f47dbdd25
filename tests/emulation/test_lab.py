import subprocess

import pytest

from steadyroute import FabricError

from support import MANAGER, STEADYROUTE

pytestmark = pytest.mark.live


def read_until(stream, text):
    seen = ""
    while text not in seen:
        line = stream.readline()
        assert line, seen
        seen += line
    return seen


@pytest.mark.parametrize("controller", ["own", "own-on-a-port", "by-hand"])
def test_a_second_terminal_fails_and_repairs_a_link_of_the_lab(cli, sandbox, controller):
    cli("plan", "ring:5", "-o", "p.json")
    flags = {"own": [], "own-on-a-port": ["--controller-port", 6700, "--link-mbps", 5]}.get(
        controller
    )
    if flags is None:
        manager = [*MANAGER, "--ofp-tcp-listen-port=6700", "steadyroute.controller.app"]
        started = sandbox.spawn(
            manager, environment={"STEADYROUTE_PLAN": "p.json"}, stderr=subprocess.PIPE
        )
        read_until(started.stderr, "OFPHandler")
        flags = ["--controller", "127.0.0.1:6700"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    lab = sandbox.spawn([STEADYROUTE, "lab", "p.json", *flags], **pipes)
    read_until(lab.stdout, "ready")

    def pings(*before):
        print(*before, "h1 ping -c1 -W1 h2", sep="\n", file=lab.stdin, flush=True)
        return "1 received" in read_until(lab.stdout, "packets transmitted")

    assert pings()
    sandbox.run([STEADYROUTE, "link", "down", "0", "1"])
    assert not pings()
    sandbox.run([STEADYROUTE, "link", "up", "1", "0"])
    assert pings()
    if controller == "own":
        print("iperf h1 h3", "sh steadyroute status --json", sep="\n", file=lab.stdin, flush=True)
        assert "Mbits/sec" in read_until(lab.stdout, '"state": "ready"')
        assert not pings("link 0 1 down")
        with pytest.raises(FabricError, match="no link between '0' and '2'"):
            sandbox.run([STEADYROUTE, "link", "down", "0", "2"])
    lab.communicate("exit\n", timeout=30)
    assert lab.returncode == 0
    with pytest.raises(FabricError, match="no fabric is running"):
        sandbox.run([STEADYROUTE, "link", "down", "0", "1"])
