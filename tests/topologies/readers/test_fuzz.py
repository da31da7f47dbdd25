"""Any damage to a sample gives a result or an input error. STEADYROUTE_FUZZ sets the rounds."""

import os
import random
from contextlib import suppress

import numpy as np
import pytest

from steadyroute import InputError
from steadyroute.topologies import load_network, load_traffic

from file_samples import MATRIX, NETWORKS, OTHER_NETWORKS, PACKINGS, TRAFFIC, npy, workbook
from support import CASES

ROUNDS = int(os.environ.get("STEADYROUTE_FUZZ", "40"))
FILLERS = [
    *(bytes([byte]) for byte in b"\"'[]{}()<>,;:#-|\n\t 01x.\0\xff"),
    *(b"", b"\n\n", b"-1", b"1e999", b"1e308", b"nan", b"null", b"9" * 30, b"1,234", "²".encode()),
]
SAMPLES = {
    **{f"network {name}": text.encode() for name, text in (NETWORKS | OTHER_NETWORKS).items()},
    **{f"traffic {name}": text.encode() for name, text in TRAFFIC.items()},
    **{name: pack(TRAFFIC["list"].encode()) for name, pack in PACKINGS.items()},
    **{path.name: path.read_bytes() for path in sorted((CASES / "files").iterdir())},
    "npy": npy(MATRIX),
    "workbook": workbook(sheet=MATRIX),
}


def damaged(data, chance):
    """Replace a few short stretches by a filler or by another part of the file, or cut it."""
    for _ in range(chance.randint(1, 3)):
        start, other = (chance.randint(0, min(len(data), 6000)) for _ in range(2))
        end = start + chance.choice([0, 1, 1, 2, 5, 20, len(data)])
        filler = chance.choice([*chance.sample(FILLERS, 3), data[other : other + 30]])
        data = data[:start] + filler + data[end:]
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_loads_or_is_refused(saved, name):
    chance = random.Random(name)
    ring = load_network(CASES / "files/mbps-links.csv")
    for _ in range(ROUNDS):
        path = saved(damaged(SAMPLES[name], chance))
        with suppress(InputError):
            network = load_network(path)
            assert network.size and np.all(np.isfinite(network.capacity) & (network.capacity > 0))
        with suppress(InputError):
            for demands in load_traffic(ring, path).series:
                assert np.all(np.isfinite(demands.volumes) & (demands.volumes > 0))
