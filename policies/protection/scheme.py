"""Protection schemes: what one is, and the table that names them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from steadyroute.documents import Json
from steadyroute.errors import InputError
from steadyroute.policies.labels import MAX_STACK, Label, Stack
from steadyroute.policies.options import PlanOptions
from steadyroute.registry import Registry
from steadyroute.topologies.network import Network


@dataclass(frozen=True)
class Repair:
    """Put ``stack`` in place of the top label and send the packet to ``neighbour``."""

    neighbour: int
    stack: Stack


class Protection(ABC):
    """Decides, ahead of time, where a packet goes when its next link is down."""

    flushes: ClassVar[bool] = False
    """Whether a failure pops all labels but the bottom one before the repair is chosen."""
    route_room: ClassVar[int] = MAX_STACK
    """How many labels the routing may use."""

    def __init__(self, network: Network, failures: int) -> None:
        self.network = network
        self.failures = failures
        """The number of link failures for which repairs are installed."""

    @classmethod
    @abstractmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> "Protection":
        """Set the scheme up. ``argument`` is what follows the colon in ``--protect``."""

    @abstractmethod
    def repair(self, switch: int, neighbour: int, label: Label, bottom: bool) -> Repair | None:
        """What ``switch`` does when the link to ``neighbour`` is down. ``None`` drops.

        ``label`` is on top, and ``bottom`` says whether it is the only one.
        """

    def to_document(self) -> Json:
        """What a plan must store beyond ``--protect`` to get the same repairs again."""
        return {}

    @classmethod
    def from_document(
        cls, network: Network, argument: str, options: PlanOptions, data: Json
    ) -> "Protection":
        """Check and read what ``to_document`` wrote."""
        if data:
            raise InputError(f"{next(iter(data))}: unknown key")
        return cls.design(network, argument, options)

    def details(self) -> Json:
        """Results to show beside the plan's figures."""
        return {}


class Unprotected(Protection):
    """A packet whose link is down is lost."""

    @classmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> Protection:
        refuse_argument(argument, options)
        return cls(network, failures=0)

    def repair(self, switch: int, neighbour: int, label: Label, bottom: bool) -> None:
        return None


def refuse_argument(argument: str, options: PlanOptions) -> None:
    if argument:
        raise InputError(f"--protect {options.protect}: this scheme takes no parameter")


SCHEMES: Registry[type[Protection]] = Registry(
    "protection",
    "steadyroute.policies.protection",
    {"none": "scheme:Unprotected", "ti-lfa": "ti_lfa:TiLfa"},
)


def design_protection(network: Network, options: PlanOptions, stored: Json | None) -> Protection:
    """Set up the scheme that ``options.protect`` names, afresh or from what a plan stored."""
    name, _, argument = options.protect.partition(":")
    if stored is None:
        return SCHEMES[name].design(network, argument, options)
    return SCHEMES[name].from_document(network, argument, options, stored)
