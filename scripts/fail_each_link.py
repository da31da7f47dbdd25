"""Fail each link of the running lab in turn, and check that all hosts still reach each other.

Usage: sudo .venv/bin/python scripts/fail_each_link.py
"""

from steadyroute.emulation import Fabric, unreachable_pairs

fabric = Fabric.attach()
for cable in fabric.plan.wiring.links:
    fabric.link_down(cable.a, cable.b)
    try:
        fabric.settle()
        lost = unreachable_pairs(fabric)
    finally:
        fabric.link_up(cable.a, cable.b)
    outcome = f"{len(lost)} pairs unreachable" if lost else "all pairs reachable"
    print(f"without {cable.a} – {cable.b}: {outcome}")
