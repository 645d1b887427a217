"""The factorisation K = L S L', with S diagonal and +1 or -1, by dense fronts.

A supernode's front has a row for each of its k pivots, and for each of the r rows of L below them.
It is held as three blocks, F11, F21 and the corner F22, each by columns as LAPACK likes them. NumPy
therefore sees their transposes, of which only the upper triangle counts.
Small fronts are padded and stacked, so that one call of NumPy serves many.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as sp
from scipy.linalg import blas, lapack

from ipmlib.arrays import Array, Index, Matrix
from ipmlib.solver.linalg.entries import ranges, starts_of
from ipmlib.solver.linalg.ordering import reordered
from ipmlib.solver.linalg.supernodes import Supernodes


def _blocks(space: Array, count: int, k: int, r: int) -> list[Array]:
    parts = np.split(space.reshape(count, -1), [k * k, k * (k + r)], axis=1)
    shapes = (k, k), (k, r), (r, r)
    return [part.reshape(count, *shape) for part, shape in zip(parts, shapes, strict=True)]


class _Stack:
    """Fronts of one padded size. Padding has the index n, a pivot like the others, and zeros."""

    def __init__(self, pivots: Index, rows: Index, signs: Array, space: Array, n: int) -> None:
        (count, k), r = pivots.shape, rows.shape[1]
        self.pivots, self.signs = pivots.ravel(), signs[..., None]
        self.F11, self.F12, self.corners = _blocks(space, count, k, r)
        # Row by row, what the substitution of each pivot does to the right side.
        places = np.hstack([pivots, rows]).repeat(k, axis=0).ravel()
        starts = np.arange(count * k + 1) * (k + r)
        self.steps = sp.csr_array((np.empty(places.size), places, starts), (count * k, n + 1))
        self.transposed, self.values = self.steps.T, self.steps.data.reshape(count, k, k + r)

    def factor(self) -> None:
        inverse = np.linalg.inv(np.linalg.cholesky(self.signs * self.F11.swapaxes(1, 2)))
        unsigned, inverse = inverse @ self.F12, inverse.swapaxes(1, 2)
        minus_L21t = -self.signs * unsigned
        self.corners += unsigned.swapaxes(1, 2) @ minus_L21t
        np.concatenate([inverse, inverse @ minus_L21t], axis=2, out=self.values)

    def forward(self, x: Array) -> None:
        v, x[self.pivots] = x[self.pivots], 0
        x += self.transposed @ v

    def backward(self, x: Array) -> None:
        x[self.pivots] = self.steps @ x


class _Front:
    """A front by itself, on which LAPACK works in place."""

    def __init__(self, pivots: Index, rows: Index, signs: Array, space: Array) -> None:
        self.pivots, self.rows = slice(pivots.min(), pivots.max() + 1), rows[0]
        self.sign, blocks = signs.item(), _blocks(space, 1, pivots.size, rows.size)
        self.corners, (self.L11, self.L21, self.U) = blocks[2], (block[0].T for block in blocks)

    def factor(self) -> None:
        L11, L21, U, sign = self.L11, self.L21, self.U, self.sign
        if sign < 0:
            L11 *= sign
        L11[:], failed = lapack.dpotrf(L11, lower=1, overwrite_a=1, clean=0)
        if failed:
            raise np.linalg.LinAlgError("a pivot vanished or has the wrong sign")
        if L21.size:
            L21[:] = blas.dtrsm(sign, L11, L21, side=1, lower=1, trans_a=1, overwrite_b=1)
            U[:] = blas.dsyrk(-sign, L21, 1, U, lower=1, overwrite_c=1)

    def forward(self, x: Array) -> None:
        x[self.pivots] = v = blas.dtrsv(self.L11, x[self.pivots], lower=1)
        x[self.rows] -= self.L21 @ v

    def backward(self, x: Array) -> None:
        v = x[self.pivots] - x[self.rows] @ self.L21
        x[self.pivots] = blas.dtrsv(self.L11, v, lower=1, trans=1)


class SupernodalLDL:
    """The fronts, with the places in them of the matrix's entries and of their children's.

    All fronts lie in one flat array, each from its offset. Entry (i, j) of the matrix belongs to
    the front that owns column j. A child's corner is added to its parent's front, at the rows of
    the same names. That is the extend-add of Liu, The multifrontal method for sparse matrix
    solution (1992). Both sets of places depend on the pattern alone, and are found here once.
    """

    def __init__(self, upper: Matrix, tree: Supernodes) -> None:
        self.upper, self.order, owner, n = upper, tree.order, tree.owner, upper.shape[0]
        self.signs = tree.signs
        (i, j), firsts = reordered(upper, tree.order), starts_of(tree.k)
        keys, starts = _rows_below(tree, firsts, _distinct((owner[j] * n + i)[owner[i] > owner[j]]))

        heights, lengths = np.diff(starts), [at.stop - at.start for at in tree.stacks]
        k, r = (np.repeat([v[at].max() for at in tree.stacks], lengths) for v in (tree.k, heights))
        offsets = starts_of((k + r) * k + r * r)
        self.fronts = np.empty(offsets[-1])

        def located(front: Index, row: Index) -> tuple[Index, Index, Index]:
            """Return a row's number in a front, the place of its first entry, and its stride."""
            own, is_own = row - firsts[front], row < firsts[front + 1]
            below = np.searchsorted(keys, front * n + row) - starts[front]
            first = offsets[front] + np.where(is_own, own, k[front] ** 2 + below)
            return (
                np.where(is_own, own, k[front] + below),
                first,
                np.where(is_own, k[front], r[front]),
            )

        _, first, stride = located(owner[j], i)
        self.places = first + (j - firsts[owner[j]]) * stride
        rows_or_padding = np.append(keys % n, n)
        self.stacks: list[_Stack | _Front] = []
        self.targets, padding = [], []
        for at in tree.stacks:
            own, below, up = np.arange(k[at.start]), np.arange(r[at.start]), tree.above[at, None]
            pivots = np.where(own < tree.k[at, None], firsts[at, None] + own, n)
            rows = rows_or_padding[
                np.where(below < heights[at, None], starts[at, None] + below, -1)
            ]
            signs, space = (
                tree.signs[firsts[at, None]],
                self.fronts[offsets[at.start] : offsets[at.stop]],
            )
            parts = pivots, rows, signs, space
            self.stacks.append(_Stack(*parts, n) if up.size > 1 else _Front(*parts))
            diagonals = offsets[at, None] + own * (own.size + 1)
            padding.append([diagonals[pivots == n], signs.repeat(own.size, axis=1)[pivots == n]])

            number, first, stride = located(up % k.size, rows)
            places = first[:, None] + number[..., None] * stride[:, None]
            is_used = (rows < n)[:, None] & np.tri(below.size, dtype=bool).T
            self.targets.append((is_used, places[is_used]))
        self.padding = [np.concatenate(parts) for parts in zip(*padding, strict=True)]

    def factor(self) -> None:
        """Factorise the values that `upper` holds now."""
        self.fronts.fill(0)
        self.fronts[self.places], self.fronts[self.padding[0]] = self.upper.data, self.padding[1]
        for stack, (is_used, places) in zip(self.stacks, self.targets, strict=True):
            stack.factor()
            np.add.at(self.fronts, places, stack.corners[is_used])

    def solve(self, b: Array) -> Array:
        """Return the solution for this right side."""
        x, solution = np.append(b[self.order], 0.0), np.empty(b.size)
        for stack in self.stacks:
            stack.forward(x)
        x[:-1] *= self.signs
        for stack in reversed(self.stacks):
            stack.backward(x)
        solution[self.order] = x[:-1]
        return solution


def _rows_below(tree: Supernodes, firsts: Index, own: Index) -> tuple[Index, Index]:
    """Return each supernode times n plus each of its rows, in order, and where each one starts.

    A supernode has its own rows, and those of its children.
    """
    n, keys, starts = firsts[-1], np.empty(tree.r.sum(), int), np.zeros(firsts.size, int)
    by_parent = np.argsort(tree.above, kind="stable")
    parents = tree.above[by_parent]
    for at in tree.stacks:
        children = by_parent[slice(*parents.searchsorted([at.start, at.stop]))]
        counts = starts[children + 1] - starts[children]
        rows, up = keys[ranges(starts[children], counts)] % n, tree.above[children].repeat(counts)
        mine = own[slice(*own.searchsorted([at.start * n, at.stop * n]))]
        found = _distinct(np.concatenate([mine, (up * n + rows)[rows >= firsts[up + 1]]]))
        nodes = np.arange(at.start, at.stop + 1)
        starts[nodes] = starts[at.start] + found.searchsorted(nodes * n)
        keys[starts[at.start] : starts[at.stop]] = found
    return keys[: starts[-1]], starts


def _distinct(keys: Index) -> Index:
    """Return what np.unique does, which takes several times as long on keys that come in runs."""
    keys = np.sort(keys, kind="stable")
    return np.asarray(keys[np.diff(keys, prepend=-1) > 0])
