"""The unit of a file's demands: as stated, as ``--demand-unit`` says, or as assumed."""

from typing import NamedTuple

from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.quantities import unit_name
from steadyroute.topologies.network.imported import Imported


class Custom(NamedTuple):
    """The unit that files of some kind have without saying so, in bit/s and in words."""

    unit: float
    words: str


CUSTOMS = {
    "YATES": Custom(1.0, "bit/s, as in YATES"),
    "REPETITA": Custom(1e3, "kbit/s, as in REPETITA"),
    "TOTEM": Custom(1e3, "kbit/s, as in TOTEM's GÉANT series"),
    "Abilene": Custom(100 * 8 / 300, "100 bytes in 5 minutes, as in Abilene's 2004 series"),
}


def settled_unit(network: Imported, stated: float | None, kind: str = "") -> float | None:
    """The bit/s of a plain 1 in a file of some ``kind``, or None if it is taken as written."""
    given, custom = network.demand_unit, CUSTOMS.get(kind)
    if stated and given and stated != given:
        assume(f"it states {unit_name(stated)}, so --demand-unit is ignored")
    unit = stated or given or (custom.unit if custom else None)
    if network.unit is None:
        if unit:
            words = unit_name(unit) if stated or given or not custom else custom.words
            assume(f"the capacities have no unit, so demands stay as written, in {words}")
    elif not (stated or given or kind == network.format == "REPETITA"):
        words = custom.words if custom else f"{unit_name(network.unit)}, as the capacities are"
        assume(f"plain numbers are taken to be in {words}; --demand-unit sets another unit")
    return unit
