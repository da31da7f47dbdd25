"""Matrices that are arrays of numbers without names, whatever file they came in."""

import io
import math
import warnings
from pathlib import Path

import numpy as np

from steadyroute.arrays import Floats
from steadyroute.errors import InputError
from steadyroute.topologies.formats.text.assumptions import assume
from steadyroute.topologies.formats.text.decoding import MAX_BYTES
from steadyroute.topologies.formats.traffic.collector import Collector
from steadyroute.topologies.formats.traffic.order import RowOrder
from steadyroute.topologies.network.demands import Demands
from steadyroute.topologies.network.imported import Imported

_ABILENE_VALUES = 5
"""Abilene's series follows each measured demand with four estimates of it."""


class Layout:
    """How an array holds matrices: as one square, as squares in a stack, or one in each row."""

    def __init__(self, shape: tuple[int, ...], path: Path, network: Imported) -> None:
        order = RowOrder(path, network)
        self._step, self.kind = 1, ""
        size = shape[-1] if shape else 0
        square = size in order.sizes() and len(shape) in (2, 3) and shape[-2] == size
        sides = [] if square else order.sizes(by_line=True)
        by_line = {n * n * step: n for step in (_ABILENE_VALUES, 1) for n in sides}
        if size in by_line and len(shape) < 3:
            self.names = order.switches(by_line[size], by_line=True)
            self._step = size // len(self.names) ** 2
            self.kind = "Abilene" if self._step > 1 else "YATES" if order.is_yates else ""
            first_of = ", in the first of five values a pair" if self._step > 1 else ""
            assume(f"each row is read as a whole matrix, source by source{first_of}")
        elif square or (size in order.sizes() and len(shape) == 2 and not shape[0] % size):
            self.names = order.switches(size)
            if not square:
                assume(f"every {size} rows are read as one matrix of a series")
        else:
            n, flat = order.sizes()[0], order.sizes(by_line=True)[0]
            raise InputError(
                f"expected {n} rows of {n} demands, or {flat} × {flat} demands in each row; found "
                f"{' × '.join(map(str, shape)) or 'one number'}"
            )

    def series(self, volumes: Floats, collector: Collector) -> list[Demands]:
        size = len(self.names)
        switches = collector.switches(self.names, [1] * size)
        stack = volumes[..., :: self._step].reshape(-1, size, size)
        return [collector.matrix(switches, switches, matrix) for matrix in stack]


def read_array(values: Floats, path: Path, network: Imported) -> list[Demands]:
    """Read the matrices in an array of any of those layouts."""
    layout = Layout(values.shape, path, network)
    wrong = ~(np.isfinite(values) & (values >= 0))
    if wrong.any():
        place = np.unravel_index(wrong.argmax(), values.shape)
        raise InputError(
            f"at {[int(n) for n in place]}: the demand must be a finite number zero or more, "
            f"not {values[place]}"
        )
    collector = Collector(network, kind=layout.kind)
    return layout.series(collector.converted(values), collector)


def npy_values(data: bytes) -> Floats:
    """The numbers in a ``.npy`` file. Only its header is parsed, so nothing is unpickled."""
    stream, header = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of headers that Python 2 wrote
            first = header.read_magic(stream) == (1, 0)
            read = header.read_array_header_1_0 if first else header.read_array_header_2_0
            shape, by_column, kind = read(stream)
    except Exception:  # the header is a Python literal, and parsing it fails in many ways
        raise InputError("the header of this NumPy array is damaged") from None
    if kind.kind not in "fiub":
        what = "Python objects, which are never unpickled" if kind.hasobject else f"{kind} values"
        raise InputError(f"the array holds {what}; save an array of plain numbers")
    count = math.prod(shape)
    if min(shape, default=1) < 1 or count * kind.itemsize != len(data) - stream.tell():
        raise InputError(f"the file does not hold one whole array of the shape {shape}")
    if count > MAX_BYTES // 2:
        raise InputError(f"too large: the limit is {MAX_BYTES // 2:,} numbers")
    values = np.frombuffer(data, kind, count, stream.tell())
    with np.errstate(all="ignore"):
        return values.reshape(shape, order="F" if by_column else "C").astype(float)
