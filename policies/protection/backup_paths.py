"""``backup-paths:F``: a backup path for each link of any network."""

import numpy as np

from steadyroute.documents import Document, Json, located, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.forms.segments import pinned
from steadyroute.policies.model.solution import Status
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.backup_search import Pieces, greedy_backups
from steadyroute.policies.protection.bypass import BackupPaths, LinkBypass, reversed_path
from steadyroute.policies.protection.scheme import Protection, failures_and_variant
from steadyroute.progress import Deadline, log
from steadyroute.topologies.network.model import Network

EXACT_LINKS = 32
"""Up to this many links, the integer program tries to improve on the heuristic."""
EXACT_SECONDS = 30
_METHODS = ("ilp", "heuristic")


class _Stored(Document):
    status: Status
    paths: list[list[str]]
    links: list[tuple[str, str]] | None = None
    """The link that each path goes round. Version 1 had no parallel links, so its ends told."""
    unprotected: list[tuple[str, str]]


class BackupPathScheme(LinkBypass):
    """Any F failures among the protected links are survived.

    The other links get a backup path too, where one exists. It carries no promise, but it cannot
    do harm, since nesting is limited.
    """

    options = ("max_labels",)

    def __init__(
        self,
        network: Network,
        failures: int,
        paths: BackupPaths,
        unprotected: list[int],
        status: Status,
    ) -> None:
        super().__init__(network, min(failures, len(network.links)), paths)
        self.unprotected = unprotected
        self._status = status

    @classmethod
    def design(cls, network: Network, argument: str, options: PlanOptions) -> Protection:
        failures, method = failures_and_variant(argument, options, _METHODS)
        links = [link for link in range(len(network.links)) if link not in network.bridges]
        pieces = Pieces(network, options.max_labels)
        deadline = Deadline(options.time_limit)
        paths = greedy_backups(pieces, links, failures, options.seed, deadline)
        status: Status = "optimal" if len(paths) == len(links) else "heuristic"
        if status != "optimal" and (method == "ilp" or (not method and len(links) <= EXACT_LINKS)):
            from steadyroute.policies.protection.backup_program import exact_backups

            if not method and options.time_limit is None:
                deadline = Deadline(EXACT_SECONDS)
            better, proven = exact_backups(pieces, links, failures, len(paths), deadline)
            paths, status = better or paths, "optimal" if proven else "time-limit"
        unprotected = [link for link in range(len(network.links)) if link not in paths]
        for link in unprotected:
            if path := pieces.cheapest(link, np.ones(len(network.links))):
                paths[link] = path
        if unprotected:
            log.warning(
                "%d of %d links cannot be protected against %d failures; see unprotected_links",
                *(len(unprotected), len(network.links), failures),
            )
        return cls(network, failures, dict(sorted(paths.items())), unprotected, status)

    def details(self) -> Json:
        network = self.network
        labels = (len(pinned(network, path)) for path in self.paths.values())
        return {
            "unprotected_links": [list(network.link_label(link)) for link in self.unprotected],
            "backup_status": self._status,
            "backup_labels": max(labels, default=0),
        }

    def to_document(self) -> Json:
        network = self.network
        return {
            "status": self._status,
            "paths": [
                [network.arc_names(path[0])[0], *(network.arc_label(arc)[1] for arc in path)]
                for path in self.paths.values()
            ],
            "links": [list(network.link_label(link)) for link in self.paths],
            "unprotected": [list(self.network.link_label(link)) for link in self.unprotected],
        }

    @classmethod
    def from_document(
        cls, network: Network, argument: str, options: PlanOptions, data: Json
    ) -> Protection:
        stored = parse(_Stored, data)
        paths = {}
        if stored.links is not None and len(stored.links) != len(stored.paths):
            raise InputError("links: there must be one for each path")
        for place, names in enumerate(stored.paths):
            with located(f"paths[{place}]"):
                switches = [network.names.split(name)[0] for name in names]
                if len(names) < 2 or len(set(switches)) < len(names):
                    raise InputError("a backup path has two or more different switches")
                path = tuple(map(network.arc, switches, names[1:]))
                arc = network.arc(*(stored.links[place] if stored.links else (names[0], names[-1])))
                if network.arc_names(arc) != (switches[0], switches[-1]) or arc in path:
                    raise InputError("a backup path joins the ends of its link by other links")
                paths[arc // 2] = reversed_path(path) if arc % 2 else path
        unprotected = [network.link(*ends) for ends in stored.unprotected]
        failures = failures_and_variant(argument, options, _METHODS)[0]
        return cls(network, failures, paths, unprotected, stored.status)
