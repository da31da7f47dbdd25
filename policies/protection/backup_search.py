"""Backup paths for any network, chosen greedily: the pieces they are made of, and the search."""

import random

import networkx
import numpy as np
from scipy import sparse

from steadyroute.arrays import Floats
from steadyroute.policies.protection.bypass import Path, links_of
from steadyroute.progress import Deadline, Progress
from steadyroute.topologies.network.model import Network

_ROUNDS = 30


class Pieces:
    """The segments that one label can stand for: a link, or a shortest path that has no tie.

    Without a label limit, links are all that is needed.
    """

    def __init__(self, network: Network, max_labels: int | None) -> None:
        self.network = network
        self.max_labels = max_labels
        self.paths: list[Path] = [(arc,) for arc in range(network.arcs)]
        if max_labels is not None:
            self.paths += [p for t in range(network.size) for p in self._untied(t) if len(p) > 1]
        self.starts = network.tails[[path[0] for path in self.paths]]
        self.ends = network.heads[[path[-1] for path in self.paths]]
        self.links = [links_of(path) for path in self.paths]
        rows = np.repeat(np.arange(len(self.paths)), [len(links) for links in self.links])
        shape = (len(self.paths), len(network.links))
        self._uses = sparse.csr_array(
            (np.ones(len(rows)), (rows, np.concatenate(self.links))), shape
        )

    def _untied(self, target: int) -> list[Path]:
        network = self.network
        paths: dict[int, Path] = {target: ()}
        for switch in np.argsort(network.paths.distance[:, target], kind="stable")[1:].tolist():
            (arc, _), *ties = network.paths.next_arcs(switch, target)
            if not ties and network.ends[arc][1] in paths:
                paths[switch] = (arc, *paths[network.ends[arc][1]])
        return list(paths.values())

    def cheapest(self, link: int, costs: Floats) -> Path | None:
        """The cheapest path round ``link`` within the label limit, by Bellman–Ford."""
        start, end = self.network.links[link].tolist()
        costs = costs.copy()
        costs[link] = np.inf
        prices = self._uses @ costs
        best = np.full(self.network.size, np.inf)
        best[start] = 0
        walks: dict[int, Path] = {start: ()}
        for _ in range(self.max_labels or self.network.size):
            offers = best[self.starts] + prices
            better = np.flatnonzero(offers < np.minimum(best[self.ends], best[end]))
            if not len(better):
                break
            earlier = dict(walks)
            for piece in better[np.argsort(-offers[better], kind="stable")].tolist():
                best[self.ends[piece]] = offers[piece]
                walks[self.ends[piece]] = earlier[self.starts[piece]] + self.paths[piece]
        return without_loops(self.network, walks[end]) if end in walks else None


def without_loops(network: Network, walk: Path) -> Path:
    path: list[int] = []
    for arc in walk:
        path.append(arc)
        tails = [network.ends[earlier][0] for earlier in path]
        if network.ends[arc][1] in tails:
            del path[tails.index(network.ends[arc][1]) :]
    return tuple(path)


def dependencies(network: Network, paths: dict[int, Path]) -> networkx.DiGraph:
    """An arc from each link to every link on its backup path."""
    graph = networkx.empty_graph(len(network.links), networkx.DiGraph)
    graph.add_edges_from((link, x) for link, path in paths.items() for x in links_of(path))
    return graph


def greedy_backups(
    pieces: Pieces, links: list[int], failures: int, seed: int, deadline: Deadline
) -> dict[int, Path]:
    """Protect links one at a time, each avoiding the links that would close a short cycle.

    A link that finds no path takes its cheapest anyway, and the links in its way are done again.
    Links that keep being in the way grow dearer.
    """
    network, generator = pieces.network, random.Random(seed)
    graph = dependencies(network, {})
    paths: dict[int, Path] = {}
    best: dict[int, Path] = {}
    history = np.ones(len(network.links))
    progress = Progress("choosing backup paths")

    def closing(link: int) -> list[int]:
        upstream = graph.reverse(copy=False)
        return list(networkx.single_source_shortest_path_length(upstream, link, failures - 1))

    def place(link: int, penalty: float) -> None:
        costs = history.copy()
        forbidden = closing(link)
        costs[forbidden] += penalty
        if path := pieces.cheapest(link, costs):
            used = links_of(path)
            for other in sorted(set(used) & set(forbidden)):
                del paths[other]
                graph.remove_edges_from(list(graph.out_edges(other)))
                history[other] += 0.1
            paths[link] = path
            graph.add_edges_from((link, other) for other in used)

    for turn in range(_ROUNDS):
        for penalty in (len(history), np.inf) if turn else (np.inf,):
            missing = [link for link in links if link not in paths]
            for link in generator.sample(missing, len(missing)):
                place(link, penalty)
        best = dict(paths) if len(paths) > len(best) else best
        progress.update(f"{len(best)} of {len(links)} links protected")
        if len(best) == len(links) or deadline.passed:
            break
    return best
