"""``backup-paths:F``: a backup path for each link of any network."""

from itertools import pairwise

import networkx
import numpy as np

from steadyroute.documents import Document, Json, located, parse
from steadyroute.errors import InputError
from steadyroute.policies.model.solution import Status
from steadyroute.policies.plan.options import PlanOptions
from steadyroute.policies.protection.backup_search import Pieces, greedy_backups, segments_needed
from steadyroute.policies.protection.bypass import BackupPaths, LinkBypass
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
        bridges = {network.arc_between[ends] // 2 for ends in networkx.bridges(network.graph())}
        links = [link for link in range(len(network.links)) if link not in bridges]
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
        labels = (segments_needed(network, path) for path in self.paths.values())
        return {
            "unprotected_links": [list(network.link_names(link)) for link in self.unprotected],
            "backup_status": self._status,
            "backup_labels": max(labels, default=0),
        }

    def to_document(self) -> Json:
        names = self.network.switches
        return {
            "status": self._status,
            "paths": [[names[switch] for switch in path] for path in self.paths.values()],
            "unprotected": [list(self.network.link_names(link)) for link in self.unprotected],
        }

    @classmethod
    def from_document(
        cls, network: Network, argument: str, options: PlanOptions, data: Json
    ) -> Protection:
        stored = parse(_Stored, data)
        paths = {}
        for place, names in enumerate(stored.paths):
            with located(f"paths[{place}]"):
                if len(names) < 3 or len(set(names)) < len(names):
                    raise InputError("a backup path has three or more different switches")
                for hop in pairwise(names):
                    network.arc(*hop)
                link, backward = divmod(network.arc(names[0], names[-1]), 2)
                paths[link] = tuple(map(network.index, names[::-1] if backward else names))
        unprotected = [network.link(*ends) for ends in stored.unprotected]
        failures = failures_and_variant(argument, options, _METHODS)[0]
        return cls(network, failures, paths, unprotected, stored.status)
