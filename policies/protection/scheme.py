"""Protection schemes: what one is, and the table that names them."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from steadyroute.documents import Json, located
from steadyroute.errors import InputError, unknown_name
from steadyroute.policies.model.labels import MAX_STACK, Label, Stack
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.registry import Registry
from steadyroute.specs import whole_number
from steadyroute.topologies.network.model import Network


@dataclass(frozen=True)
class Repair:
    """Put ``stack`` in place of the top label and send the packet over ``arc``.

    Without an arc, the switch looks at the new top label itself.
    """

    arc: int | None
    stack: Stack


SKIP_WAYPOINTS = Repair(None, ())
"""The top label's end is cut off, and it is not the bottom label: head straight for the target."""


class Protection(ABC):
    """Decides, ahead of time, where a packet goes when its next link is down."""

    flushes: ClassVar[bool] = False
    """Whether a failure pops all labels but the bottom one before the repair is chosen."""
    route_room: ClassVar[int] = MAX_STACK
    """How many labels the routing may use."""
    options: ClassVar[Collection[str]] = ()
    """The fields of ``PlanOptions`` in ``PROTECTION_OPTIONS`` that it reads."""
    MAX_RULES: ClassVar[int] = 1_000_000
    """The limit on ``estimated_rules``. So many take about a minute and 1 GB to compile."""

    def __init__(self, network: Network, failures: int) -> None:
        self.network = network
        self.failures = failures
        """The number of link failures for which repairs are installed."""

    @property
    def repairs(self) -> int:
        """How often one packet may have to be repaired in a row."""
        return self.failures

    def estimated_rules(self) -> float:
        """Roughly how many rules the scheme adds, over all switches. It must be quick to work out.

        One failure takes about two for each destination and link on a shortest path to it.
        """
        return 2.0 * len(self.network.terminals) * len(self.network.links) * bool(self.failures)

    @classmethod
    @abstractmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> "Protection":
        """Set the scheme up. ``argument`` is what follows the colon in ``--protect``."""

    @abstractmethod
    def repair(self, arc: int, label: Label, bottom: bool) -> Repair | None:
        """What the tail of ``arc`` does when that is down. ``None`` drops.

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

    def repair(self, arc: int, label: Label, bottom: bool) -> None:
        return None


def refuse_argument(argument: str, options: PlanOptions) -> None:
    if argument:
        raise InputError(f"--protect {options.protect}: this scheme takes no parameter")


def failures_and_variant(
    argument: str, options: PlanOptions, variants: Collection[str] = ()
) -> tuple[int, str]:
    """Read ``F`` or ``F,VARIANT``."""
    count, _, variant = argument.partition(",")
    with located(f"--protect {options.protect}"):
        if variant and variant not in variants:
            raise InputError(
                unknown_name("variant", variant, variants) if variants else "give only F"
            )
        return whole_number(count, "F, the number of failures,", 1), variant


SCHEMES: Registry[type[Protection]] = Registry(
    "protection",
    "steadyroute.policies.protection",
    {
        "none": "scheme:Unprotected",
        "ti-lfa": "ti_lfa:TiLfa",
        "ti-mfa": "ti_mfa:TiMfa",
        "balanced": "balanced.scheme:Balanced",
        "hypercube": "hypercube:Hypercube",
        "backup-paths": "backup_paths:BackupPathScheme",
        "arborescence": "arborescence:Arborescence",
    },
)


def design_protection(network: Network, options: PlanOptions, stored: Json | None) -> Protection:
    """Set up the scheme that ``options.protect`` names, afresh or from what a plan stored."""
    name, _, argument = options.protect.partition(":")
    if stored is None:
        protection = SCHEMES[name].design(network, argument, options)
    else:
        protection = SCHEMES[name].from_document(network, argument, options, stored)
    if (estimate := protection.estimated_rules()) > Protection.MAX_RULES:
        rounded = float(f"{estimate:.2g}")
        raise InputError(
            f"--protect {options.protect} would take about {rounded:,.0f} rules on {network.name}, "
            f"and the limit is {Protection.MAX_RULES:,}; protect against fewer failures"
        )
    return protection
