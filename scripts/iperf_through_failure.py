"""Measure TCP between two neighbours in the running lab, before and after their link fails.

Usage: sudo .venv/bin/python scripts/iperf_through_failure.py A B
"""

import sys

from steadyroute.emulation import Fabric, Transfer, iperf

if len(sys.argv) != 3:
    sys.exit(__doc__)
a, b = sys.argv[1:]
fabric = Fabric.attach()
print(f"link up: {iperf(fabric, [Transfer(a, b)], seconds=1)[0]:.1f} Mbit/s")
fabric.link_down(a, b)
try:
    print(f"link down: {iperf(fabric, [Transfer(a, b)], seconds=1)[0]:.1f} Mbit/s")
finally:
    fabric.link_up(a, b)
