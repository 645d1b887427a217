"""What the pattern of a symmetric matrix says about its factor, before any arithmetic."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree, reverse_cuthill_mckee
from scipy.sparse.linalg import spilu

from ipmlib.arrays import Index, Matrix

DENSE_ROW = 10  # times the root of the order: as in AMD, a row with more entries simply goes last


class Tree(NamedTuple):
    """An order of elimination, and in that order each column's parent and count of entries."""

    order: Index
    parent: Index
    counts: Index


def analysed(pattern: Matrix) -> Tree:
    """Return the elimination tree of a symmetric pattern, in the order of minimum degree."""
    order = minimum_degree(pattern)
    lower = sp.tril(pattern[order][:, order], -1, format="csr")
    parent = elimination_tree(*spanning_entries(lower), order.size)
    return Tree(order, parent, column_counts(lower, parent))


def whole_pattern(upper: Matrix) -> Matrix:
    """Return ones at the entries of the symmetric matrix that has this upper triangle."""
    half = sp.csr_array((np.ones(upper.nnz, bool), upper.indices, upper.indptr), upper.shape)
    return sp.csr_array(half + half.T)


def envelope(pattern: Matrix) -> Index:
    """Return the lengths of the factor's rows in a banded order. A good order rarely does worse."""
    place = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    return np.asarray(place - np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1]))


def minimum_degree(pattern: Matrix) -> Index:
    """Return the rows in an order that makes little fill."""
    is_dense = np.diff(pattern.indptr) > DENSE_ROW * np.sqrt(pattern.shape[0])
    rest = np.flatnonzero(~is_dense)
    if not rest.size:
        return np.arange(is_dense.size)
    # SciPy gives SuperLU's order only with a factorisation. This one drops every entry at once.
    part = pattern[rest][:, rest] if is_dense.any() else pattern
    M = sp.csc_array((np.full(part.nnz, 1e-9), part.indices, part.indptr), part.shape)
    M.setdiag(1)
    options = {"SymmetricMode": True}
    dropped = spilu(M, 1, 1, None, "MMD_AT_PLUS_A", 0, relax=1, panel_size=1, options=options)
    return np.concatenate([rest[np.argsort(dropped.perm_c)], np.flatnonzero(is_dense)])


def elimination_tree(i: Index, j: Index, n: int) -> Index:
    """Return each column's parent, or n, from the entries (i, j) with j < i."""
    parent, top = [n] * n, list(range(n))
    for row, column in zip(i.tolist(), j.tolist(), strict=True):
        while top[column] != row:  # climb to the root, and leave a short cut
            if top[column] == column:
                parent[column] = row
            top[column], column = row, top[column]
    return np.array(parent)


def spanning_entries(lower: Matrix) -> tuple[Index, Index]:
    """Return at most n entries of a strict triangle that have the same tree as all of them."""
    rows = np.repeat(np.arange(lower.shape[0], dtype=float), np.diff(lower.indptr))
    forest = minimum_spanning_tree(sp.csr_array((rows, lower.indices, lower.indptr), lower.shape))
    ends = np.sort(forest.nonzero(), axis=0)
    j, i = ends[:, np.argsort(ends[1], kind="stable")]
    return i, j


def column_counts(lower: Matrix, parent: Index) -> Index:
    """Return the number of entries below the diagonal in each column of the factor.

    A column has its own entries and those of its children, but for itself.
    """
    columns, counts = sp.csc_array(lower), []
    indices, starts = columns.indices.tolist(), columns.indptr.tolist()
    inherited: dict[int, set[int]] = {}
    for j, above in enumerate(parent.tolist()):
        rows = inherited.pop(j, None) or set()
        rows.discard(j)
        rows.update(indices[starts[j] : starts[j + 1]])
        counts.append(len(rows))
        if (others := inherited.setdefault(above, rows)) is not rows:
            if len(others) < len(rows):  # always add the smaller set to the larger
                inherited[above], others, rows = rows, rows, others
            others |= rows
    return np.array(counts)
