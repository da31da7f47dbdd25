"""Where each IP address is. Only ARP counts as proof, since any packet can bear any address."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass

from steadyroute.controller.discovery.survey import End, Station

MAX_ADDRESSES = 256
"""For one port, so that a host cannot fill the switches' tables."""
_PATIENCE = 5
_INTERVAL = 0.25


@dataclass
class _Claim:
    heard: bool
    missed: int = 0
    """The requests sent since it last spoke."""


class Hosts:
    """An address belongs to the first host that claims it, for as long as that host answers.

    A second claim is a move if the first host then stays silent, and a conflict if not. A host
    that merely stops answering keeps its rules. ``version`` changes with what a ``Survey`` shows.
    """

    def __init__(self) -> None:
        self.version = 0
        self._claims: dict[int, dict[Station, _Claim]] = {}
        self._rounds: Counter[int] = Counter()
        self._due: dict[int, float] = {}
        self.former: dict[int, None] = {}
        """The last addresses to lose their host. They are looked for on each new port."""

    @property
    def owners(self) -> tuple[Station, ...]:
        return tuple(next(iter(self._claims[ip])) for ip in sorted(self._claims))

    @property
    def present(self) -> list[Station]:
        """The hosts that answer, rivals too."""
        return [h for h, claim in self._all() if claim.heard and claim.missed <= _PATIENCE]

    @property
    def rivals(self) -> tuple[tuple[Station, ...], ...]:
        lasting = (ip for ip, rounds in self._rounds.items() if rounds > _PATIENCE + 1)
        return tuple(tuple(self._claims[ip]) for ip in lasting)

    @property
    def unsettled(self) -> list[Station]:
        """The hosts that are expected or have a rival, and have yet to answer or fail to."""
        return [
            host
            for host, claim in self._all()
            if (not claim.heard and claim.missed <= _PATIENCE)
            or (len(self._claims[host.ip]) > 1 and self._rounds[host.ip] <= _PATIENCE + 1)
        ]

    def expect(self, host: Station) -> None:
        """Take a plan's or a switch's word for a host, until one speaks."""
        claims = self._claims.get(host.ip, {})
        if host not in claims and not any(claim.heard for claim in claims.values()):
            self._claims[host.ip] = {host: _Claim(heard=False)}
            self._due[host.ip] = 0
            self.version += 1

    def heard(self, host: Station, is_dead: Callable[[End], bool]) -> bool:
        """Note ARP from a host. Returns false if its port has too many addresses."""
        claim = self._claims.get(host.ip, {}).get(host)
        if claim is None:
            if sum(other.end == host.end for other, _ in self._all()) >= MAX_ADDRESSES:
                return False
            for other, old in list(self._all()):
                doubtful = not old.heard or old.missed > _PATIENCE or is_dead(other.end)
                if doubtful and (other.ip == host.ip or (other.end == host.end and not old.heard)):
                    self._drop(other)
            claim = self._claims.setdefault(host.ip, {})[host] = _Claim(heard=False)
            self._rounds.pop(host.ip, None)
            self._due[host.ip] = 0
        self.version += not claim.heard or claim.missed > _PATIENCE
        claim.heard, claim.missed = True, 0
        return True

    def unplug(self, gone: Callable[[End], bool]) -> None:
        for host in [host for host, _ in self._all() if gone(host.end)]:
            self._drop(host)

    def asked(self, ip: int, ends: Collection[End], now: float) -> None:
        """Note a request for an address at the ports ``ends``."""
        claims = self._claims.get(ip, {})
        for host, claim in list(claims.items()):
            claim.missed += host.end in ends
            self.version += claim.missed == _PATIENCE + 1
            if claim.missed > _PATIENCE and len(claims) > 1:
                self._drop(host)
        if len(claims) > 1:
            self._rounds[ip] += 1
            self.version += self._rounds[ip] == _PATIENCE + 2
        self._due[ip] = now + _INTERVAL

    def questions(self, askable: Collection[End], now: float) -> Iterator[tuple[int, list[End]]]:
        """The addresses in doubt, each with the ports at which to ask now."""
        for ip, due in list(self._due.items()):
            claims = self._claims.get(ip, {})
            if now < due:
                continue
            if len(claims) > 1 or any(
                claim.missed <= _PATIENCE and (claim.missed or not claim.heard)
                for claim in claims.values()
            ):
                if ends := [host.end for host in claims if host.end in askable]:
                    yield ip, ends
            else:
                del self._due[ip]

    def _all(self) -> Iterator[tuple[Station, _Claim]]:
        for claims in self._claims.values():
            yield from claims.items()

    def _drop(self, host: Station) -> None:
        claims = self._claims[host.ip]
        del claims[host]
        self.version += 1
        if len(claims) < 2:
            self._rounds.pop(host.ip, None)
        if not claims:
            del self._claims[host.ip]
            self.former = dict.fromkeys([*self.former, host.ip][-MAX_ADDRESSES:])
