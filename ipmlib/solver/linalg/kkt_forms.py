"""Two forms of the system  (Q + diag(w)) dx - A' dy = a,  A dx = b,  slightly regularised."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Index, Matrix
from ipmlib.memory import require
from ipmlib.solver.linalg.entries import Entries, ranges, starts_of
from ipmlib.solver.linalg.factorisation import (
    Factors,
    PivotedLU,
    Plan,
    dense_cost,
    least_sparse_cost,
    plan,
)
from ipmlib.solver.linalg.multifrontal import SupernodalLDL
from ipmlib.solver.scaling import largest_in_each

# Costs are in the units of `supernodes`.
COST_PER_PAIR = 100  # of nonzeros in one column, to form the normal equations
COST_PER_DENSE_ENTRY = 40  # to form them from a dense A
COST_PER_ENTRY = 250  # of A, in an iteration's products
COST_PER_ANALYSED_ENTRY = 800  # to order it and to keep it, if a run has twenty iterations
BYTES_PER_PAIR = 50  # while the pairs are sorted
PREFERENCE = 1.2  # for the normal equations, which need less regularisation and refinement
LITTLE_FILL = 2  # if they have only so many times the entries, any good order would form them
SMALL = 10_000  # entries, so few that the fill of pivoting does not matter
FEW_IN_A_ROW = 10  # further entries: pivoting would fill in a denser matrix
LEAST_DIAGONAL = 10  # so that a scaled row is regularised even if its terms vanish


class KKTForm(ABC):
    """A symmetric matrix whose pattern is fixed, and whose values depend on w."""

    tolerable_inaccuracy: float  # of a refined step, before the regularisation is raised
    rounds = 8  # of refinement, at most
    meets_first_block = False  # whatever the error of the factors

    def __init__(self, upper: Matrix, A: Matrix, Q: Matrix, signs: Array) -> None:
        self.upper, self.A, self.Q, self.signs = upper, A, Q, signs
        self.diagonal = upper.indptr[1:].astype(np.intp) - 1  # the last entry of each column
        self.curvature = 0.0 if Q is None else Q.diagonal()

    @cached_property
    def plan(self) -> Plan:
        """The cheapest way to factorise this pattern."""
        return plan(self.upper, self.signs)

    @cached_property
    def ldl(self) -> Factors:
        """The factors."""
        return self.plan.factors()

    def factor(self, w: Array, multiple: float) -> None:
        """Factorise for this diagonal, with this multiple of the least regularisation."""
        self._fill(self.curvature + w, multiple)
        self.ldl.factor()

    @property
    def is_expensive(self) -> bool:
        """Whether a factorisation costs dozens of solves, as it does wherever supernodes pay."""
        return isinstance(self.ldl, SupernodalLDL)

    def more_accurate(self) -> KKTForm | None:
        """Return the next form to try when refinement fails, if one can be afforded."""
        return None

    @abstractmethod
    def _fill(self, h: Array, multiple: float) -> None: ...

    @abstractmethod
    def solve(self, a: Array, b: Array) -> tuple[Array, Array]:
        """Return dx and dy."""


class Augmented(KKTForm):
    """The whole quasi-definite system. It takes any Q, and is not troubled by dense columns."""

    REGULARISATION = 1e-10  # elimination in an arbitrary order is stable only with enough
    tolerable_inaccuracy = 1e2  # so a poor step is worth a try with more
    rounds = 30  # one for each direction that this spoils

    def __init__(self, A: Matrix, Q: Matrix) -> None:
        m, self.n = A.shape
        (i, j, a), every = Entries.of(A), np.arange(self.n + m)
        parts = [Entries(j, self.n + i, a), Entries(every, every, np.ones(every.size))]
        if Q is not None:
            curved = Entries.of(Q)
            parts.insert(0, curved.where(curved.i < curved.j))
        i, j, a = Entries.joined(*parts)
        upper = sp.csc_matrix((a, (i, j)))
        super().__init__(upper, A, Q, np.repeat([1.0, -1.0], [self.n, m]))

    def more_accurate(self) -> KKTForm | None:
        is_sparse = self.upper.nnz <= SMALL + FEW_IN_A_ROW * self.signs.size
        return Pivoted(self.A, self.Q) if is_sparse and not self.is_expensive else None

    def _fill(self, h: Array, multiple: float) -> None:
        self.upper.data[self.diagonal[: self.n]] = h + self.REGULARISATION * multiple
        self.upper.data[self.diagonal[self.n :]] = -self.REGULARISATION * multiple

    def solve(self, a: Array, b: Array) -> tuple[Array, Array]:
        solution = self.ldl.solve(np.concatenate([a, b]))
        return solution[: self.n], -solution[self.n :]


class Pivoted(Augmented):
    """The same system, factorised stably: the slowest form, and the most accurate."""

    REGULARISATION = 1e-18  # only for dependent rows
    tolerable_inaccuracy = np.inf
    rounds = KKTForm.rounds

    @cached_property
    def ldl(self) -> PivotedLU:
        return PivotedLU(self.upper)

    def more_accurate(self) -> None:
        return None


class Normal(KKTForm):
    """The normal equations A diag(Theta) A' dy = b - A diag(Theta) a, for a diagonal Q."""

    REGULARISATION = 1e-15  # a few rounding units of the diagonal
    tolerable_inaccuracy = 1e9  # Cholesky's method is stable, so more would only add to the error
    meets_first_block = True  # since dx is computed from it

    def __init__(self, A: Matrix, Q: Matrix, dense: bool) -> None:
        self.At, m = A.T, A.shape[0]
        self.array = A.toarray() if dense else None
        if dense:
            self.places = np.flatnonzero(np.tri(m, dtype=bool))
            rows, starts = self.places % m, np.arange(m + 1).cumsum()
        else:
            rows, starts, self.assembly = _assembly(A)
        upper = sp.csc_matrix((np.ones(rows.size), rows, starts), (m, m))
        super().__init__(upper, A, Q, np.ones(m))

    def more_accurate(self) -> KKTForm | None:
        return Augmented(self.A, self.Q)

    def _fill(self, h: Array, multiple: float) -> None:
        self.Theta, values = 1 / (h + self.REGULARISATION), self.upper.data
        if self.array is None:
            values[:] = self.assembly @ self.Theta
        else:
            scaled = self.array * np.sqrt(self.Theta)
            values[:] = (scaled @ scaled.T).take(self.places)
        diagonal, share = values[self.diagonal], multiple * self.REGULARISATION
        values[self.diagonal] = diagonal + share * (diagonal + LEAST_DIAGONAL)

    def solve(self, a: Array, b: Array) -> tuple[Array, Array]:
        dy = self.ldl.solve(b - self.A @ (self.Theta * a))
        return self.Theta * (a + self.At @ dy), dy


def _assembly(A: Matrix) -> tuple[Index, Index, Matrix]:
    """Return the CSC pattern of the triangle of A A', and the matrix that maps Theta to its values.

    Each pair of nonzeros in column j adds Theta[j] times their product to one place.
    """
    (m, n), (i, j, a) = A.shape, Entries.of(A)
    by_column = sp.csr_array((np.arange(A.nnz), A.indices, A.indptr), A.shape).tocsc()
    firsts = np.empty(A.nnz, int)
    firsts[by_column.data] = np.arange(A.nnz)
    counts = by_column.indptr[1:][j] - firsts  # an entry's partners are itself and those below it
    partners = ranges(firsts, counts)
    pairs = sp.csr_array(
        (a[by_column.data][partners], by_column.indices[partners], starts_of(counts)), (A.nnz, m)
    ).tocsc()  # which sorts the pairs by their places, in linear time
    entries = pairs.indices
    rows, is_new = i[entries], np.ones(entries.size + 1, bool)
    is_new[1:-1] = rows[1:] != rows[:-1]
    is_new[pairs.indptr] = True
    cuts = is_new.nonzero()[0]
    pairs.data *= a[entries]
    assembly = sp.csr_array((pairs.data, j[entries], cuts), (cuts.size - 1, n))
    return rows[cuts[:-1]], cuts.searchsorted(pairs.indptr), assembly


def choose_form(A: Matrix, Q: Matrix) -> KKTForm:
    """Return the form that costs less. Neither is counted if a bound already rules it out."""
    m, n = A.shape
    has_empty_row = not m or not np.diff(A.indptr).all()
    if has_empty_row or (Q is not None and Q.nnz > np.count_nonzero(Q.diagonal())):
        return Augmented(A, Q)
    counts, entries = np.bincount(A.indices, minlength=n).astype(float), A.nnz + m + n
    pairs, longest = counts @ counts / 2, counts.max(initial=0)
    by_pairs, by_product = COST_PER_PAIR * pairs, m * n * (m / 2 + COST_PER_DENSE_ENTRY)
    forming, is_dense = min(by_pairs, by_product) + COST_PER_ENTRY * A.nnz, by_product < by_pairs

    def normal() -> Normal:
        require(
            24.0 * m * max(m, n) if is_dense else BYTES_PER_PAIR * pairs, "the normal equations"
        )
        return Normal(A, Q, is_dense)

    # The longest column makes a dense block of the normal equations by itself.
    normal_floor = forming + dense_cost(m if is_dense else longest)
    augmented_floor = PREFERENCE * (least_sparse_cost(m + n, entries) + COST_PER_ENTRY * entries)
    first = normal() if normal_floor < augmented_floor else None
    if first and (
        first.upper.nnz < LITTLE_FILL * entries or forming + dense_cost(m) < augmented_floor
    ):
        return first
    augmented = Augmented(A, Q)
    cost = augmented.plan.cost + COST_PER_ENTRY * entries
    if not first:  # each row is at least as full as its longest column
        rows = Entries.of(A)
        fewest = largest_in_each(rows.i, counts[rows.j], m).sum() / 2
        if max(normal_floor, forming + min(dense_cost(m), COST_PER_ANALYSED_ENTRY * fewest)) > cost:
            return augmented
    first = first or normal()
    if forming + min(dense_cost(m), COST_PER_ANALYSED_ENTRY * first.upper.nnz) > PREFERENCE * cost:
        return augmented
    return first if forming + first.plan.cost < PREFERENCE * cost else augmented
