"""The SDPA sparse format: minimise c'x subject to x_1 F_1 + ... + x_n F_n - F_0 >= 0."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Index, Matrix
from ipmlib.barriers.cones import SemidefiniteCone
from ipmlib.problems.cone_constraints import ConeConstraint, LinearConstraint
from ipmlib.problems.conic import ConeProblem, working_memory
from ipmlib.readers.table import Line, Table, first_with_same
from ipmlib.readers.text import FileFormatError, FileWarning, check_room, integer, number

PUNCTUATION = str.maketrans(",(){}", "     ")
MARKS, NUMERIC = re.compile(r'["*=,(){}]'), re.compile(r"[-+.\d]")


def parse_sdpa(lines: list[str]) -> ConeProblem:
    """Return the problem in the lines of an SDPA sparse file."""
    source = _fields(lines)
    (n,), _ = _counts(source, 1, "the number of variables", len(lines))
    (count,), _ = _counts(source, 1, "the number of blocks", len(lines))
    sizes, line = _counts(source, count, "the block sizes", len(lines), signed=True)
    lengths = [size * (size + 1) // 2 if size > 0 else -size for size in sizes]
    check_room(working_memory(n, sum(lengths)), line)
    c = [number(*field) for field in _header(source, n, "the costs", len(lines))]

    (k, block, i, j), values = _entries(source, n, np.array(sizes))
    order, starts = np.array(sizes)[block], np.cumsum([0, *lengths])
    rows = starts[block] + np.where(order > 0, i * order - i * (i + 1) // 2 + j, i)
    values = np.where(i == j, 1, np.sqrt(2)) * values
    F = sp.csr_array((values, (rows, k)), (starts[-1], n + 1))  # column k holds F_k
    if missing := set(range(1, n + 1)) - set(k.tolist()):
        cause = f"matrix {min(missing)} of {n} has no entry"
        if n in missing and c[-1]:  # a variable with a cost must appear somewhere
            raise FileFormatError(f"{cause}; the file may be cut off", len(lines))
        doubt = "; check that the file is whole" if n in missing else ""
        warnings.warn(f"{cause}, and is taken as zero{doubt}", FileWarning, stacklevel=3)
    for line, text in enumerate(lines, 1):
        if "*" in text and text.strip().upper() in ("*INTEGER", "*INTEGER*"):
            note = f"line {line}: integer variables are relaxed to continuous ones"
            warnings.warn(note, FileWarning, stacklevel=3)
    G, h = -F[:, 1:], -F[:, [0]].toarray().ravel()
    spans = map(slice, starts, starts[1:])
    return ConeProblem(
        c, (_block(size, G[at], h[at]) for size, at in zip(sizes, spans, strict=True))
    )


def _block(size: int, G: Matrix, h: Array) -> ConeConstraint | LinearConstraint:
    return ConeConstraint(SemidefiniteCone(size), G, h) if size > 0 else LinearConstraint(G, h)


def _fields(lines: list[str]) -> Iterator[Line]:
    """Yield the fields of each line that has any, without comments and punctuation."""
    for line, text in enumerate(lines, 1):
        if fields := (_cleaned(text) if MARKS.search(text) else text).split():
            yield line, fields


def _cleaned(text: str) -> str:
    return re.split(r'["*=]', text, maxsplit=1)[0].translate(PUNCTUATION)


def _header(source: Iterator[Line], count: int, what: str, end: int) -> list[tuple[str, int]]:
    """Return the next `count` fields. They may span lines, and words may follow them."""
    found: list[tuple[str, int]] = []
    for line, fields in source:
        wanted, first = count - len(found), not found
        found += [(field, line) for field in fields[:wanted]]
        if len(fields) > wanted and all(map(NUMERIC.match, fields[wanted:])):
            amount = "too many numbers" if first else "too few numbers before this line"
            raise FileFormatError(f"{amount} for {what}: there should be {count}", line)
        if len(found) == count:
            return found
    raise FileFormatError(f"the file ends before {what}", end)


def _counts(
    source: Iterator[Line], count: int, what: str, end: int, signed: bool = False
) -> tuple[list[int], int]:
    values = []
    for text, line in _header(source, count, what, end):
        values.append(integer(text, line))
        if values[-1] == 0 or (values[-1] < 0 and not signed):
            raise FileFormatError(f"{what} cannot be {values[-1]}", line)
    return values, line


def _entries(source: Iterator[Line], n: int, sizes: Index) -> tuple[Index, Array]:
    """Return the upper triangles: each entry's matrix, its block, row and column from zero."""
    table = Table(source, 5, 4, "an entry (matrix, block, row, column, value)")
    (k, block, i, j), refuse = table.indices, table.refuse
    refuse((k < 0) | (k > n), lambda e: f"there is no matrix {k[e]}: they run from 0 to {n}")
    is_unknown = (block < 1) | (block > sizes.size)
    refuse(is_unknown, lambda e: f"there is no block {block[e]} of {sizes.size}")
    low, high, size = np.minimum(i, j), np.maximum(i, j), sizes[block - 1]
    is_outside = (low < 1) | (high > abs(size))
    refuse(is_outside, lambda e: f"({i[e]}, {j[e]}) is outside a block of order {abs(size[e])}")
    is_astray = (size < 0) & (i != j)
    refuse(is_astray, lambda e: f"({i[e]}, {j[e]}) is off the diagonal of a diagonal block")
    # Writing both triangles is harmless if they agree.
    own, first = np.arange(k.size), first_with_same(k, block, low, high)
    is_twice = (first_with_same(k, block, i, j) != own) | (table.values != table.values[first])
    refuse(is_twice, lambda e: f"entry ({i[e]}, {j[e]}) of this matrix is given twice")
    return np.array([k, block - 1, low - 1, high - 1])[:, first == own], table.values[first == own]
