"""The sets of failed links to check: all of them, or a seeded sample if there are too many."""

import itertools
import math
import random

from steadyroute.controller.verifier.fabric import Failed


def link_failure_sets(
    links: int, failures: int, limit: int, seed: int
) -> tuple[list[Failed], bool]:
    """Sets of 1 to ``failures`` links, smallest first, and whether they are all there.

    >>> sets, complete = link_failure_sets(4, 2, limit=100, seed=0)
    >>> len(sets), complete
    (10, True)
    """
    generator = random.Random(seed)
    sizes = range(1, min(failures, links) + 1)
    complete = sum(math.comb(links, size) for size in sizes) <= limit
    sets: list[Failed] = []
    for size in sizes:
        allowance = limit if complete else (limit - len(sets)) // (sizes.stop - size)
        if math.comb(links, size) <= allowance:
            sets += map(frozenset, itertools.combinations(range(links), size))
        else:
            sample: dict[Failed, None] = {}
            while len(sample) < allowance:
                sample[frozenset(generator.sample(range(links), size))] = None
            sets += sample
    return sets, complete
