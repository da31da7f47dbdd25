"""``mn_custom.py`` under stock ``mn``, with Mininet's own flags."""

import re
import shutil
import subprocess

import pytest

from steadyroute.emulation import ovs

from stock import PRIVATE
from support import ROOT

pytestmark = pytest.mark.live


def test_tc_links_are_shaped_and_have_room_for_labels(cli, sandbox):
    cli("plan", "ring:3", "-o", "plan.json")
    shutil.copy(ROOT / "emulation" / "mn_custom.py", ".")
    ovs.start_daemons(sandbox)
    mn = "mn --nolistenport --custom mn_custom.py --topo steadyroute,plan.json --link tc,bw=5"
    process = sandbox.spawn(
        [*PRIVATE, *mn.split(), "--controller", "remote"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    lines = "sh ip link; tc class show dev s1-eth1\npy h1.cmd('ethtool -k h1-eth0')\nexit\n"
    shown = process.communicate(lines, timeout=60)[0]
    assert "rate 5Mbit" in shown and "tx-checksumming: off" in shown
    mtus = dict(re.findall(r"(s1-eth\d)@.* mtu (\d+) qdisc htb", shown))
    assert mtus == {"s1-eth1": "1600", "s1-eth2": "1600", "s1-eth3": "1500"}
