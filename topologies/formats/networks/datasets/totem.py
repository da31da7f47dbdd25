"""A traffic matrix in the XML of the TOTEM toolbox, as in the 2005 GÉANT series."""

from steadyroute.errors import InputError, unknown_name
from steadyroute.topologies.formats.networks.draft import Draft, Entry
from steadyroute.topologies.formats.text.quantities import UNIT_NAMES, rate_unit
from steadyroute.topologies.formats.text.xml_tree import Element


def read_totem(root: Element, draft: Draft) -> None:
    for unit in (u for u in root.all("unit") if u.attributes.get("type") == "bandwidth"):
        draft.line, name = unit.line, unit.attributes.get("value", "")
        draft.numbers.unit = rate_unit(name.lower())
        if draft.numbers.unit is None:
            raise InputError(unknown_name("unit", name, UNIT_NAMES.values()))
    for matrix in root.all("IntraTM"):
        draft.matrices.append(
            [
                Entry(target.line, _id(source), _id(target), target.text)
                for source in matrix.all("src")
                for target in source.all("dst")
            ]
        )
    if not draft.matrices:
        raise InputError("there is no <IntraTM>; of TOTEM's matrices, only that kind is read")


def _id(element: Element) -> str:
    return element.attributes.get("id", "").strip()
