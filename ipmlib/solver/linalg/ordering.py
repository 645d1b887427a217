"""What the pattern of a symmetric matrix says about its factor, before any arithmetic."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import qdldl
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree, reverse_cuthill_mckee

from ipmlib.arrays import Index, Matrix


class Tree(NamedTuple):
    """An order of elimination, and in that order each column's parent and count of entries."""

    order: Index
    parent: Index
    counts: Index


def analysed(upper: Matrix) -> Tree:
    """Return the elimination tree of a symmetric pattern, in the order of minimum degree."""
    order = minimum_degree(upper)
    i, j = reordered(upper, order)
    i, j = i[i > j], j[i > j]
    lower = sp.csr_array((np.ones(i.size, bool), (i, j)), upper.shape)
    parent = elimination_tree(*spanning_entries(lower), order.size)
    return Tree(order, parent, column_counts(lower, parent))


def reordered(upper: Matrix, order: Index) -> tuple[Index, Index]:
    """Return the row and column that each entry has in this order, in the lower triangle."""
    place = np.argsort(order)
    ends = place[upper.indices], place.repeat(np.diff(upper.indptr))
    return np.maximum(*ends), np.minimum(*ends)


def envelope(upper: Matrix, last: int = 0) -> Index:
    """Return the lengths of the factor's rows in a banded order. A good order rarely does worse.

    So many of the fullest rows are put `last`, outside the band, and count in every other row.
    """
    half = sp.csr_array((np.ones(upper.nnz, bool), upper.indices, upper.indptr), upper.shape)
    pattern = sp.csr_array(half + half.T)
    if last:
        others = np.argsort(np.diff(pattern.indptr))[:-last]
        pattern = pattern[others][:, others]
    place = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    firsts = np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1])
    return np.asarray(last + place - firsts)


def minimum_degree(upper: Matrix) -> Index:
    """Return the rows in the order of AMD, the approximate minimum degree."""
    # QDLDL gives its order only with a factorisation. But it orders by both triangles and
    # factorises only the upper, so that a lower triangle costs it no arithmetic.
    ones = sp.csr_matrix((np.ones(upper.nnz), upper.indices, upper.indptr), upper.shape)
    return np.asarray(qdldl.Solver(ones.tocsc(), upper=True).factors()[2])


def elimination_tree(i: Index, j: Index, n: int) -> Index:
    """Return each column's parent, or n, from the entries with j < i, sorted by i."""
    parent, top = [n] * n, list(range(n))  # top is the highest ancestor known so far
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
