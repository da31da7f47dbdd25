"""When to ask for which addresses, at which ports."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from steadyroute.controller.discovery.hosts import Hosts
from steadyroute.controller.discovery.survey import End, Survey
from steadyroute.controller.rules import Action, Actions, Output, SetField
from steadyroute.policies.plan.wiring import HOST_NETWORK

_SCAN_PAUSES = (0.7, 2.0)
_ANSWER_SECONDS = 0.2
_REPEAT_SECONDS = 0.5
_SWEEP_SECONDS, _MESSAGES_A_SECOND = 5.0, 50
_MAX_GUESSES, _MAX_WANTED, _CHEAP_SCAN, _MAX_ACTIONS = 1024, 256, 20_000, 1000


class Search:
    """Hosts may stay silent, so the controller asks by ARP.

    A new port is asked for the addresses that Mininet gives by default, and for all that have been
    seen. An address that a packet seeks is asked for everywhere. So is each known one in turn,
    which finds a second claim to it. Links are asked too, since a host that relays probes answers.
    """

    def __init__(self, hosts: Hosts) -> None:
        self._hosts = hosts
        self._scans: dict[End, tuple[float, int]] = {}
        self._wanted: dict[int, float] = {}
        self._urgent: list[int] = []
        self._answers_due = self._sweep_due = 0.0
        self._swept = 0

    def want(self, ip: int, now: float) -> None:
        self._wanted = {other: due for other, due in self._wanted.items() if due > now}
        if ip not in self._wanted and len(self._wanted) < _MAX_WANTED:
            self._wanted[ip] = now + _REPEAT_SECONDS
            self._urgent.append(ip)

    def restart(self, end: End) -> None:
        self._scans.pop(end, None)

    def busy(self, askable: set[End], now: float) -> bool:
        """Whether hosts may be there that have had no chance to answer."""
        unasked = not askable <= self._scans.keys() or now < self._answers_due
        return unasked or any(host.end in askable for host in self._hosts.unsettled)

    def requests(
        self, survey: Survey, askable: set[End], scan: bool, now: float
    ) -> Iterator[tuple[int, Actions]]:
        """What is due: for a switch, the actions that turn ``arp_request`` into its requests."""
        questions = list(self._hosts.questions(askable, now))
        questions += [(ip, sorted(askable)) for ip in self._urgent]
        self._urgent = []
        if survey.hosts and now >= self._sweep_due:
            self._swept += 1
            pause = max(
                _SWEEP_SECONDS / len(survey.hosts), len(survey.bridges) / _MESSAGES_A_SECOND
            )
            self._sweep_due = now + pause
            edges = [end for end in askable if end not in survey.peer]
            questions.append((survey.hosts[self._swept % len(survey.hosts)].ip, edges))
        for ip, ends in dict(questions).items():
            self._hosts.asked(ip, set(ends), now)
            yield from _asking([ip], ends)
        if scan:
            yield from self._scan(survey, askable, now)

    def _scan(self, survey: Survey, askable: set[End], now: float) -> Iterator[tuple[int, Actions]]:
        due = {end for end in askable if now >= self._scans.get(end, (0, 0))[0]}
        if not due:
            return
        count = min(len(askable - survey.peer.keys()), _MAX_GUESSES)
        guesses = (int(HOST_NETWORK[number]) for number in range(1, count + 1))
        addresses = sorted({*guesses, *self._hosts.former, *(host.ip for host in survey.hosts)})
        explained = {host.end for host in survey.answering}
        cheap = len(addresses) * len(askable) <= _CHEAP_SCAN
        ends = []
        for end in due:
            done = self._scans.get(end, (0, 0))[1]
            if end not in explained and (end not in survey.peer or (cheap and not done)):
                ends.append(end)
                self._answers_due = self._answers_due if done else now + _ANSWER_SECONDS
            pause = _SCAN_PAUSES[done] if done < len(_SCAN_PAUSES) else float("inf")
            self._scans[end] = (now + pause, done + 1)
        yield from _asking(addresses, ends)


def _asking(addresses: list[int], ends: Iterable[End]) -> Iterator[tuple[int, Actions]]:
    outputs: dict[int, list[Output]] = defaultdict(list)
    for dpid, port in sorted(ends):
        outputs[dpid].append(Output(port))
    for dpid, ports in outputs.items():
        actions: list[Action] = []
        for ip in addresses:
            actions += [SetField("arp_tpa", ip), *ports]
            if len(actions) > _MAX_ACTIONS or ip == addresses[-1]:
                yield dpid, tuple(actions)
                actions = []
