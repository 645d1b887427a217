"""The factorisation K = L S L', with S diagonal and +1 or -1, by dense fronts.

A supernode's front has a row for each of its k pivots, and for each of the r rows of L below them.
It is held as a panel of k columns and a corner of order r, and only its lower triangle counts.
Small fronts are padded and stacked, so that one call of NumPy serves many.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from ipmlib.arrays import Array, Index, Matrix
from ipmlib.solver.supernodes import Supernodes

BAND = 48  # rows of a corner that are handed up at once, so that their places stay in the cache


def eliminate(pivots: Array, below: Array, corner: Array, sign: float) -> None:
    """Overwrite two blocks with their part of L, and update the corner.

    LAPACK sees the transposes, as it counts by columns.
    """
    pivots *= sign
    pivots.T[:], failed = lapack.dpotrf(pivots.T, overwrite_a=1, clean=0)
    if failed:
        raise np.linalg.LinAlgError("a pivot vanished or has the wrong sign")
    if below.size:
        below.T[:] = blas.dtrsm(sign, pivots.T, below.T, trans_a=1, overwrite_b=1)
        corner.T[:] = blas.dsyrk(-sign, below.T, 1, corner.T, trans=1, overwrite_c=1)


class _Stack:
    """Fronts of one padded size. Padding has the index n, a pivot like the others, and zeros."""

    def __init__(
        self, pivots: Index, rows: Index, signs: Array, space: Array, is_alone: bool
    ) -> None:
        (count, k), r = pivots.shape, rows.shape[1]
        self.pivots, self.rows, self.signs = pivots[..., None], rows[..., None], signs[..., None]
        panels, corners = np.split(space.reshape(count, -1), [(k + r) * k], axis=1)
        self.L11, self.L21 = np.split(panels.reshape(count, k + r, k), [k], axis=1)
        self.corners, self.is_alone = corners.reshape(count, r, r), is_alone

    def factor(self) -> None:
        L11, L21, corners = self.L11, self.L21, self.corners
        if not self.is_alone:
            sign = self.signs[:, :1]
            self.inverse = np.linalg.inv(np.linalg.cholesky(sign * L11))
            L21[:] = L21 @ (sign * self.inverse).swapaxes(1, 2)
            corners -= np.tril(L21 @ (sign * L21).swapaxes(1, 2))
        elif (k := int((self.signs > 0).sum())) in (0, L11.shape[1]):
            eliminate(L11[0], L21[0], corners[0], 1.0 if k else -1.0)
        else:  # the positive pivots come first
            F = np.block([[L11[0], 0 * L21[0].T], [L21[0], corners[0]]])
            for at, own in ((slice(0, k), 1.0), (slice(k, L11.shape[1]), -1.0)):
                rest = slice(at.stop, None)
                eliminate(F[at, at], F[rest, at], F[rest, rest], own)
            L11[0], L21[0], corners[0] = F[: at.stop, : at.stop], F[rest, : at.stop], F[rest, rest]

    def _divide(self, v: Array, transposed: bool) -> Array:
        if self.is_alone:
            return np.asarray(blas.dtrsv(self.L11[0].T, v.ravel(), trans=not transposed))[
                None, :, None
            ]
        return (self.inverse.swapaxes(1, 2) if transposed else self.inverse) @ v

    def forward(self, x: Array) -> None:
        v = self._divide(x[self.pivots], transposed=False)
        x[self.pivots] = self.signs * v
        np.subtract.at(x, self.rows.ravel(), (self.L21 @ v).ravel())

    def backward(self, x: Array) -> None:
        v = x[self.pivots] - self.L21.swapaxes(1, 2) @ x[self.rows]
        x[self.pivots] = self._divide(v, transposed=True)


class SupernodalLDL:
    """The fronts, with the places in them of the matrix's entries and of their children's."""

    def __init__(self, upper: Matrix, tree: Supernodes) -> None:
        self.upper, self.order, owner, n = upper, tree.order, tree.owner, upper.shape[0]
        firsts, starts, place = (
            np.cumsum(np.r_[0, tree.k]),
            np.cumsum(np.r_[0, tree.r]),
            np.argsort(tree.order),
        )
        ends = place[upper.indices], np.repeat(place, np.diff(upper.indptr))
        i, j = np.maximum(*ends), np.minimum(*ends)
        keys = _rows_below(tree, firsts, np.unique((owner[j] * n + i)[owner[i] > owner[j]]))

        lengths = [at.stop - at.start for at in tree.stacks]
        k, r = (np.repeat([v[at].max() for at in tree.stacks], lengths) for v in (tree.k, tree.r))
        offsets = np.cumsum(np.r_[0, (k + r) * k + r * r])
        self.fronts = np.empty(offsets[-1])

        def position(front: Index, row: Index) -> Index:
            below = k[front] + np.searchsorted(keys, front * n + row) - starts[front]
            return np.asarray(np.where(row < firsts[front + 1], row - firsts[front], below))

        self.places = offsets[owner[j]] + position(owner[j], i) * k[owner[j]] + j - firsts[owner[j]]
        rows_or_padding, signs = np.append(keys % n, n), np.append(tree.signs, 0)
        self.stacks, self.targets, padding = [], [], []
        for at in tree.stacks:
            own, below, up = np.arange(k[at.start]), np.arange(r[at.start]), tree.above[at, None]
            pivots = np.where(own < tree.k[at, None], firsts[at, None] + own, n)
            rows = rows_or_padding[np.where(below < tree.r[at, None], starts[at, None] + below, -1)]
            its_signs = np.where(pivots < n, signs[pivots], signs[firsts[at, None]])
            space = self.fronts[offsets[at.start] : offsets[at.stop]]
            self.stacks.append(_Stack(pivots, rows, its_signs, space, tree.is_alone[at.start]))
            padding.append(
                [(offsets[at, None] + own * (own.size + 1))[pivots == n], its_signs[pivots == n]]
            )
            # Entry (a, b) of a corner goes to the place there[a] * stride[b] + base[b].
            there = np.where(rows < n, position(up % k.size, rows), 0)
            in_panel, to_corner = there < k[up], k[up] * (k[up] - 1)
            base = offsets[up % k.size] + there + np.where(in_panel, 0, to_corner)
            self.targets.append(
                (there[..., None], np.where(in_panel, k[up], r[up])[:, None], base[:, None])
            )
        self.padding = [np.concatenate(parts) for parts in zip(*padding, strict=True)]

    def factor(self) -> None:
        """Factorise the values that `upper` holds now."""
        self.fronts.fill(0)
        self.fronts[self.places], self.fronts[self.padding[0]] = self.upper.data, self.padding[1]
        for stack, (there, stride, base) in zip(self.stacks, self.targets, strict=True):
            stack.factor()
            for a in range(0, there.shape[1], BAND):  # the zeros above the diagonal do no harm
                b = a + BAND
                places = there[:, a:b] * stride[..., :b] + base[..., :b]
                np.add.at(self.fronts, places.ravel(), stack.corners[:, a:b, :b].flatten())

    def solve(self, b: Array) -> Array:
        """Return the solution for this right side."""
        x, solution = np.append(b[self.order], 0.0), np.empty(b.size)
        for stack in self.stacks:
            stack.forward(x)
        for stack in reversed(self.stacks):
            stack.backward(x)
        solution[self.order] = x[:-1]
        return solution


def _rows_below(tree: Supernodes, firsts: Index, own: Index) -> Index:
    """Return each supernode times n plus each of its rows, in order: its own and its children's."""
    n, starts = firsts[-1], np.cumsum(np.r_[0, tree.r])
    keys, by_parent = np.empty(starts[-1], int), np.argsort(tree.above, kind="stable")
    for at in tree.stacks:
        children = by_parent[slice(*np.searchsorted(tree.above[by_parent], [at.start, at.stop]))]
        counts = tree.r[children]
        places = np.repeat(starts[children] + counts - counts.cumsum(), counts) + np.arange(
            counts.sum()
        )
        rows, parents = keys[places] % n, np.repeat(tree.above[children], counts)
        inherited = (parents * n + rows)[rows >= firsts[parents + 1]]
        mine = own[slice(*np.searchsorted(own, [at.start * n, at.stop * n]))]
        keys[starts[at.start] : starts[at.stop]] = np.union1d(mine, inherited)
    return keys
