"""The scaled system  Q dx - A'dy + B'v = f_x,  A dx = f_y,  B dx - v = f_z,  with B = W^-T G.

The v of a semidefinite block is eliminated, which leaves its Schur complement beside Q. For the
other cones the unknown is dz = W^-1 v, and the matrix keeps the pattern of G.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Index, Matrix
from ipmlib.solver.conic.cones.base import SparseCone
from ipmlib.solver.conic.cones.semidefinite import Semidefinite
from ipmlib.solver.conic.scaled_form import ConeForm
from ipmlib.solver.conic.schur import SchurComplement
from ipmlib.solver.linalg.factorisation import DenseLDL, Factors, PivotedLU, plan

# The regularisation adds to each pivot a share of itself, and one of two constants.
SHARE = 1e-15  # a few rounding units
FIXED_ORDER = 1e-9  # where a pivot may be taken while it is still zero
STABLE = 1e-17  # where the factorisation is free to choose another
RISE = 10  # of all three, after a factorisation has failed
MOST_RISES = 10  # the factors are then those of another matrix
SPARSE_ORDER = 100  # a block so large, with fewer than one place in so many used, saves a product


class LinearSystem:
    """A matrix whose pattern is fixed, and whose values follow the scaling of the form's cone.

    It is the upper triangle of [[Q + the Schur complements, links'], [links, -W'W]], where `links`
    has the rows of A and those of G for the `kept` cones, and W'W is zero beside A. Entry (i, j)
    has the key j * order + i, so sorting the keys gives the slots of a matrix held by columns.
    """

    def __init__(self, form: ConeForm) -> None:
        self.form, n, parts, G = form, form.n, form.cone.parts, sp.csr_array(form.G)
        self.first = first = n + form.p
        self.kept = [(cone, at) for cone, at in parts if isinstance(cone, SparseCone)]
        self.k = self.kept[-1][1].stop if self.kept else 0
        self.blocks = [
            (_Block(cone, G[at]), at) for cone, at in parts if isinstance(cone, Semidefinite)
        ]

        # Only second-order cones have extra rows. They go after all the others.
        patterns: list[Sequence[Index]] = []
        order = first + self.k
        for cone, at in self.kept:
            size = at.stop - at.start
            shifts = (np.where(v < size, first + at.start, order - size) for v in cone.pattern)
            patterns.append([v + shift for v, shift in zip(cone.pattern, shifts, strict=True)])
            order += int(cone.pattern[1].max()) + 1 - size
        patterns += [block.complement.pattern for block, _ in self.blocks]
        changing = [j * order + i for i, j in patterns]
        self.links = sp.vstack([sp.csr_array(form.A), G[: self.k]], format="csr")
        self.links_t, links = self.links.T, sp.coo_array(self.links)
        Q = sp.coo_array((n, n) if form.Q is None else sp.triu(form.Q))
        fixed = [(n + links.row.astype(int)) * order + links.col, Q.col.astype(int) * order + Q.row]
        places, slots = _slots_of(np.concatenate([*changing, *fixed]), order)
        self.slots, rest = np.split(slots, [sum(part.size for part in changing)])
        self.fixed = np.bincount(rest, np.concatenate([links.data, Q.data]), places.size)
        starts = np.searchsorted(places, np.arange(order + 1) * order)
        self.upper = sp.csc_matrix((np.ones(places.size), places % order, starts), (order, order))
        self.diagonal = starts[1 : first + self.k + 1] - 1
        self.is_definite = order == n
        self.signs = np.where(np.arange(first + self.k) < n, 1.0, -1.0)
        self.may_vanish = np.ones(first + self.k, bool)
        self.may_vanish[G[self.k :].indices] = False
        self.is_stable, self.rises = self.is_definite, 0
        self.ldl: Factors | None = None

    def attempts(self) -> Iterator[bool]:
        """Prepare each way to factorise in turn, and tell whether it is as accurate as any."""
        self.rises = max(0, self.rises - 1)
        if not self.is_stable:
            yield False
            self.is_stable = True
            if not isinstance(self.ldl, DenseLDL):  # which pivots already
                self.ldl = PivotedLU(self.upper)
        while self.rises <= MOST_RISES:
            yield True
            self.rises += 1

    def factor(self) -> None:
        """Factorise at the cone's present scaling."""
        values = [cone.entries() for cone, _ in self.kept]
        values += [block.complement.entries(block.cone.R) for block, _ in self.blocks]
        data = self.upper.data
        np.add(self.fixed, np.bincount(self.slots, np.concatenate(values), data.size), out=data)
        shifts = self.signs * np.where(self.may_vanish & (not self.is_stable), FIXED_ORDER, STABLE)
        data[self.diagonal] += RISE**self.rises * (SHARE * data[self.diagonal] + shifts)
        self.ldl = self.ldl or plan(self.upper, np.sign(data[self.upper.indptr[1:] - 1])).factors()
        self.ldl.factor()

    def solve(self, f: Array) -> Array:
        """Return (dx, dy, v), but for the error of the regularisation."""
        assert self.ldl is not None
        n, first, f_z = self.form.n, self.first, f[self.first :]
        right, result = np.zeros(self.upper.shape[0]), np.empty(f.size)
        right[:first] = f[:first]
        for cone, at in self.kept:
            right[first:][at] = cone.unscale_slack(f_z[at])
        for block, at in self.blocks:
            if f_z[at].any():
                right[:n] += block.transposed_times(f_z[at])
        found, v = self.ldl.solve(right), result[first:]
        result[:n], result[n:first] = found[:n], -found[n:first]
        for cone, at in self.kept:
            v[at] = cone.scale_multiplier(found[first:][at])
        for block, at in self.blocks:
            v[at] = block.times(found[:n]) - f_z[at]
        return result

    def times(self, u: Array) -> Array:
        """Return the left side, without the rows of the blocks: `solve` meets those exactly."""
        form, n, first = self.form, self.form.n, self.first
        dx, v = u[:n], u[first:]
        dz = np.concatenate(
            [-u[n:first], *(cone.unscale_multiplier(v[at]) for cone, at in self.kept)]
        )
        top, rest = self.links_t @ dz, self.links @ dx
        for block, at in self.blocks:
            top += block.transposed_times(v[at])
        slacks = (cone.scale_slack(rest[form.p :][at]) - v[at] for cone, at in self.kept)
        return np.concatenate(
            [top if form.Q is None else top + form.Q @ dx, rest[: form.p], *slacks]
        )


class _Block:
    """The part of B that belongs to a stack of semidefinite blocks."""

    def __init__(self, cone: Semidefinite, G: Matrix) -> None:
        self.cone, self.complement = cone, SchurComplement(G, cone.shape)
        places, k = np.flatnonzero(np.diff(G.indptr)), len(cone.eye)
        self.is_sparse = k >= SPARSE_ORDER and places.size < k * k / SPARSE_ORDER
        self.G = sp.csc_array(G[places] if self.is_sparse else G)
        self.Gt, (self.i, self.j) = self.G.T, np.divmod(places, k)

    def times(self, dx: Array) -> Array:
        if not self.is_sparse:
            return self.cone.scale_slack(self.G @ dx)
        R = self.cone.R[0]
        return np.ravel(R.T @ (sp.csr_array((self.G @ dx, (self.i, self.j)), R.shape) @ R))

    def transposed_times(self, v: Array) -> Array:
        if not self.is_sparse:
            return np.asarray(self.Gt @ self.cone.unscale_multiplier(v))
        R = self.cone.R[0]
        return np.asarray(
            self.Gt @ np.einsum("ek,ek->e", (R @ v.reshape(R.shape))[self.i], R[self.j])
        )


def _slots_of(targets: Index, m: int) -> tuple[Index, Index]:
    """Return the distinct flat places in a matrix of order m, and each target's slot among them.

    The places are those of the targets and of the diagonal.
    """
    targets = np.concatenate([targets, np.arange(m) * (m + 1)])
    if m * m <= 8 * targets.size:  # a table is quicker than a sort
        used = np.zeros(m * m, bool)
        used[targets] = True
        return np.flatnonzero(used), np.cumsum(used, dtype=np.int32)[targets[:-m]] - 1
    places, slots = np.unique(targets, return_inverse=True)
    return places, slots[:-m]
