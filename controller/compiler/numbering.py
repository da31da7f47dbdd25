"""Numbers for labels and groups. The two epochs share none, so two plans can coexist."""

from steadyroute.controller.rules import Bucket, Group, GroupKind
from steadyroute.errors import InputError
from steadyroute.policies.model.labels import Label, Node, Routed

LABELS_PER_EPOCH = 2**19
GROUPS_PER_EPOCH = 2**24
_RESERVED_LABELS = 16


class LabelNumbers:
    """A switch's node and route labels follow from its number. Others are numbered on first use."""

    def __init__(self, switches: int, epoch: int) -> None:
        self._first = epoch * LABELS_PER_EPOCH + _RESERVED_LABELS
        fixed = [kind(switch) for kind in (Node, Routed) for switch in range(switches)]
        self._numbers: dict[Label, int] = {x: n for n, x in enumerate(fixed, start=self._first)}

    def __getitem__(self, label: Label) -> int:
        number = self._numbers.setdefault(label, self._first + len(self._numbers))
        if len(self._numbers) > LABELS_PER_EPOCH - _RESERVED_LABELS:
            raise InputError(
                f"the plan needs more than {LABELS_PER_EPOCH:,} MPLS labels; protect against "
                "fewer failures, or use shorter segment lists"
            )
        return number

    def meanings(self) -> dict[int, Label]:
        return {number: label for label, number in self._numbers.items()}


class GroupNumbers:
    """One switch's groups. Entries that need the same buckets get the same group."""

    def __init__(self, epoch: int) -> None:
        self._first = epoch * GROUPS_PER_EPOCH + 1
        self._ids: dict[tuple[GroupKind, tuple[Bucket, ...], int | None], int] = {}

    def add(self, kind: GroupKind, *buckets: Bucket, owner: int | None = None) -> int:
        """A group with an ``owner`` is shared with nobody else, so its buckets may change."""
        return self._ids.setdefault((kind, buckets, owner), self._first + len(self._ids))

    def groups(self) -> tuple[Group, ...]:
        return tuple(Group(id_, kind, buckets) for (kind, buckets, _), id_ in self._ids.items())
