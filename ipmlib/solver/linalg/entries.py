"""A sparse matrix as a plain list of entries, and the index arithmetic that goes with it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Index, Matrix

NOISE = 1e-14  # of its terms: a smaller sum is a rounding error


class Entries(NamedTuple):
    """Some entries of a matrix: a[k] is in row i[k] and column j[k]."""

    i: Index
    j: Index
    a: Array

    @classmethod
    def of(cls, A: Matrix) -> Entries:
        """Return the entries of a CSR matrix, in the order of their rows."""
        rows = np.arange(A.shape[0]).repeat(A.indptr[1:] - A.indptr[:-1])
        return cls(rows, A.indices.astype(np.intp, copy=False), A.data)

    @classmethod
    def joined(cls, *parts: Entries) -> Entries:
        """Return the entries of all the parts."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def matrix(self, m: int, n: int) -> Matrix:
        """Return the CSR matrix with these entries, of which no two may share a place."""
        order, starts = self.i.argsort(kind="stable"), starts_of(np.bincount(self.i, minlength=m))
        return sp.csr_array((self.a[order], self.j[order], starts), (m, n))

    def where(self, mask: Index) -> Entries:
        """Return the entries that the mask selects."""
        places = mask.nonzero()[0]
        return self if places.size == mask.size else self.at(places)

    def at(self, places: Index) -> Entries:
        """Return the entries at these places of the list."""
        return Entries(self.i[places], self.j[places], self.a[places])

    def extremes(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Return the least and the most that each entry adds to its row, for x in these bounds."""
        ends = self.a * lower[self.j], self.a * upper[self.j]
        return np.minimum(*ends), np.maximum(*ends)

    def times(self, right: Entries, inner: int) -> Entries:
        """Return the terms of a product, not yet added up. The right factor has `inner` rows."""
        starts = starts_of(np.bincount(right.i, minlength=inner))
        counts = starts[self.j + 1] - starts[self.j]
        _, j, a = right.at(right.i.argsort(kind="stable")[ranges(starts[self.j], counts)])
        return Entries(self.i.repeat(counts), j, self.a.repeat(counts) * a)

    def plus(self, terms: Entries, m: int, n: int) -> Entries:
        """Return the entries of a sum, without those that cancel."""
        may_meet = marked(terms.i, m)[self.i] & marked(terms.j, n)[self.j]
        i, j, a = Entries.joined(self.where(may_meet), terms)
        places, slots = np.unique(i * n + j, return_inverse=True)
        sums = Entries(places // n, places % n, np.bincount(slots, a).astype(float))
        is_left = np.abs(sums.a) > NOISE * np.bincount(slots, np.abs(a))
        return Entries.joined(self.where(~may_meet), sums.where(is_left))


def marked(places: Index, size: int) -> Index:
    """Return the mask that is true at these places."""
    mask = np.zeros(size, bool)
    mask[places] = True
    return mask


def starts_of(counts: Index) -> Index:
    """Return where runs of these lengths start, one after another, and where the last one ends."""
    return np.concatenate([[0], counts.cumsum()])


def ranges(firsts: Index, counts: Index) -> Index:
    """Return so many consecutive integers from each of these first ones."""
    result = (firsts + counts - counts.cumsum()).repeat(counts)
    result += np.arange(result.size)
    return np.asarray(result)
