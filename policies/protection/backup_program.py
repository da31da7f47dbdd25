"""The integer program for backup paths (Parham, section 3.3.8).

It protects as many links as it can. Each backup path is a flow over at most the allowed number of
segments. The thesis keeps dependency cycles long through distance variables and a big M. Here each
short cycle is forbidden directly, once a solution shows it: the same solutions, a tighter program.
"""

import itertools
from collections import defaultdict
from typing import Any

import networkx
import pulp

from steadyroute.policies.protection.backup_search import Pieces, dependencies, without_loops
from steadyroute.policies.protection.bypass import Path
from steadyroute.progress import Deadline
from steadyroute.solvers.integer import solve_integer


def exact_backups(
    pieces: Pieces, links: list[int], failures: int, to_beat: int, deadline: Deadline
) -> tuple[dict[int, Path] | None, bool]:
    """Paths for more than ``to_beat`` links, if found, and whether the answer is proven."""
    network = pieces.network
    problem = pulp.LpProblem("backup_paths")
    protected = {link: problem.add_variable(f"protected_{link}", cat="Binary") for link in links}
    pairs = list(itertools.permutations(links, 2))
    depends = {(a, b): problem.add_variable(f"depends_{a}_{b}", 0, 1) for a, b in pairs}
    takes = {link: _add_path(problem, pieces, link, protected, depends) for link in links}
    problem += -pulp.lpSum(protected.values())
    problem += pulp.lpSum(protected.values()) >= to_beat + 1
    cycles = [list(pair) for pair in itertools.combinations(links, 2)] if failures > 1 else []
    while True:
        for cycle in cycles:
            around = zip(cycle, cycle[1:] + cycle[:1], strict=True)
            problem += pulp.lpSum(depends[pair] for pair in around) <= len(cycle) - 1
        result = solve_integer(problem, deadline)
        if not result.found:
            return None, result.status == "infeasible"
        paths = {
            link: _read_path(pieces, link, takes[link]) for link in links if protected[link].value()
        }
        cycles = list(networkx.simple_cycles(dependencies(network, paths), length_bound=failures))
        if not cycles:
            return paths, result.status == "optimal"
        if deadline.passed:
            return None, False


def _add_path(
    problem: Any, pieces: Pieces, link: int, protected: dict[int, Any], depends: dict[Any, Any]
) -> dict[int, Any]:
    takes, balance, users = {}, defaultdict(list), defaultdict(list)
    for piece, links in enumerate(pieces.links):
        if link not in links and all(other in protected for other in links):
            takes[piece] = take = problem.add_variable(f"takes_{link}_{piece}", cat="Binary")
            balance[pieces.starts[piece]].append(take)
            balance[pieces.ends[piece]].append(-take)
            for other in links:
                users[other].append(take)
    start, end = pieces.network.links[link].tolist()
    balance[start].append(-protected[link])
    balance[end].append(protected[link])
    for terms in balance.values():
        problem += pulp.lpSum(terms) == 0
    for other, terms in users.items():
        problem += pulp.lpSum(terms) <= depends[link, other]
    if pieces.max_labels is not None:
        problem += pulp.lpSum(takes.values()) <= pieces.max_labels
    return takes


def _read_path(pieces: Pieces, link: int, takes: dict[int, Any]) -> Path:
    unused = [piece for piece, take in takes.items() if take.value()]
    at, end = pieces.network.links[link].tolist()
    walk: Path = ()
    while at != end:
        piece = next(piece for piece in unused if pieces.starts[piece] == at)
        unused.remove(piece)
        at, walk = pieces.ends[piece], walk + pieces.paths[piece]
    return without_loops(pieces.network, walk)
