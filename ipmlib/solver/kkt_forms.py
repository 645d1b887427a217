"""Two forms of the system  (Q + diag(w)) dx - A' dy = a,  A dx = b,  slightly regularised."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, Index, Matrix
from ipmlib.solver.factorisation import DenseLDL, PivotedLU, SparseLDL, first_factorisation

MOST_PAIRS = 40_000_000  # of nonzeros in a column, summed over the columns: about 1 GB
CHEAP_FACTORS = 3000  # nonzeros, under which a factorisation costs little more than a solve
LEAST_DIAGONAL = 10  # gives an empty row of the scaled normal equations a regularisation too
# A column is dense if it has more entries than the first, and than the lesser of a fraction of the
# rows and a multiple of the mean. It then fills a large block of the normal equations by itself.
LONG_COLUMN, FRACTION_OF_ROWS, MULTIPLE_OF_MEAN = 100, 0.2, 20
MANY_DENSE = 0.3  # dense columns for each row: so many fill the augmented system as well
FEW_ROWS, TALL = (
    100,
    1.5,
)  # with more rows for each linking column, rows should go first
DENSE_SPEED_UP = 40  # of a dense matrix product over the sparse assembly, for each multiplication


class KKTForm(ABC):
    """A symmetric matrix whose pattern is fixed, and whose values depend on w."""

    definite: bool
    tolerable_inaccuracy: float  # of a refined step, before the regularisation is raised

    def __init__(self, upper: Matrix, Q: Matrix) -> None:
        self.upper = upper
        self.diagonal = upper.indptr[1:] - 1  # the last entry of each column
        self.curvature = 0.0 if Q is None else Q.diagonal()
        self.ldl: SparseLDL | DenseLDL | PivotedLU | None = None

    def factor(self, w: Array, multiple: float) -> None:
        """Factorise for this diagonal, with this multiple of the least regularisation."""
        self._fill(self.curvature + w, multiple)
        if self.ldl is None:
            self.ldl = self._first_factorisation()
            self._solve = self.ldl.solve
        else:
            self.ldl.factor()

    def _first_factorisation(self) -> SparseLDL | DenseLDL | PivotedLU:
        return first_factorisation(self.upper, self.definite)

    @property
    def correctors(self) -> int:
        """The number of extra solves that are worth trying to save a factorisation."""
        return 0 if self.upper.nnz < CHEAP_FACTORS else 2

    @abstractmethod
    def _fill(self, h: Array, multiple: float) -> None: ...

    @abstractmethod
    def solve(self, a: Array, b: Array) -> tuple[Array, Array]:
        """Return dx and dy."""


class Augmented(KKTForm):
    """The whole quasi-definite system. It takes any Q, and is not troubled by dense columns."""

    # Elimination in an arbitrary order is stable only with enough regularisation.
    definite, tolerable_inaccuracy, REGULARISATION = False, 1e2, 1e-10

    def __init__(self, A: Matrix, Q: Matrix) -> None:
        m, self.n = A.shape
        top = sp.eye_array(self.n) if Q is None else sp.triu(Q, 1) + sp.eye_array(self.n)
        upper = sp.csc_matrix(sp.block_array([[top, A.T], [None, sp.eye_array(m)]]))
        upper.sort_indices()
        super().__init__(upper, Q)

    def _fill(self, h: Array, multiple: float) -> None:
        self.upper.data[self.diagonal[: self.n]] = h + self.REGULARISATION * multiple
        self.upper.data[self.diagonal[self.n :]] = -self.REGULARISATION * multiple

    def solve(self, a: Array, b: Array) -> tuple[Array, Array]:
        solution = self._solve(np.concatenate([a, b]))
        return solution[: self.n], -solution[self.n :]


class Pivoted(Augmented):
    """The same system, factorised stably: the slowest form, and the most accurate."""

    tolerable_inaccuracy, REGULARISATION = np.inf, 1e-18

    def _first_factorisation(self) -> PivotedLU:
        return PivotedLU(self.upper)


class Normal(KKTForm):
    """The normal equations A diag(Theta) A' dy = b - A diag(Theta) a, for a diagonal Q."""

    # Cholesky's method is stable, so more regularisation would only add to the error.
    definite, tolerable_inaccuracy, REGULARISATION = True, 1e9, 1e-15

    def __init__(self, A: Matrix, Q: Matrix, dense: bool) -> None:
        self.A, self.At, m = A, A.T, A.shape[0]
        self.array = A.toarray() if dense else None
        if dense:
            self.places = np.flatnonzero(np.tri(m, dtype=bool))
        else:
            self.places, self.assembly = _assembly(A)
        starts = np.searchsorted(self.places, np.arange(m + 1) * m)
        super().__init__(sp.csc_matrix((np.ones(starts[-1]), self.places % m, starts), (m, m)), Q)

    def _fill(self, h: Array, multiple: float) -> None:
        self.Theta, values = 1 / (h + self.REGULARISATION), self.upper.data
        if self.array is None:
            values[:] = self.assembly @ self.Theta
        else:
            scaled = self.array * np.sqrt(self.Theta)
            values[:] = (scaled @ scaled.T).take(self.places)
        values[self.diagonal] += (
            multiple * self.REGULARISATION * (values[self.diagonal] + LEAST_DIAGONAL)
        )

    def solve(self, a: Array, b: Array) -> tuple[Array, Array]:
        dy = self._solve(b - self.A @ (self.Theta * a))
        return self.Theta * (a + self.At @ dy), dy


def _assembly(A: Matrix) -> tuple[Index, Matrix]:
    """Return the flat places of the triangle of A A', and the matrix that maps Theta to them.

    Each pair of nonzeros in column j adds Theta[j] times their product to one place.
    """
    columns, (m, n) = A.tocsc(), A.shape
    counts = np.diff(columns.indptr).astype(np.int64)
    starts = np.repeat(columns.indptr[:-1], counts)
    partners = np.arange(1, columns.nnz + 1) - starts  # the entries at or above each entry
    above = np.repeat(starts - (np.cumsum(partners) - partners), partners)
    above += np.arange(above.size)
    products = np.repeat(columns.data, partners) * columns.data[above]
    targets = np.repeat(columns.indices * np.int64(m), partners) + columns.indices[above]
    places, slots = slots_of(targets, m)
    pointers = np.concatenate([[0], np.cumsum(counts * (counts + 1) // 2)]).astype(slots.dtype)
    return places, sp.csc_array((products, slots, pointers), (places.size, n))


def slots_of(targets: Index, m: int) -> tuple[Index, Index]:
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


def choose_form(A: Matrix, Q: Matrix) -> KKTForm:
    """Return the normal equations, unless Q, dense columns or a tall A speak against them."""
    m, n = A.shape
    if not m or (Q is not None and Q.nnz > np.count_nonzero(Q.diagonal())):
        return Augmented(A, Q)
    counts = np.bincount(A.indices, minlength=n).astype(float)
    longest = max(LONG_COLUMN, min(FRACTION_OF_ROWS * m, MULTIPLE_OF_MEAN * counts.mean()))
    has_dense_columns = 0 < (counts > longest).sum() < MANY_DENSE * m
    is_tall = m > max(FEW_ROWS, TALL * (counts > 1).sum())
    if has_dense_columns or is_tall:
        return Augmented(A, Q)
    pairs = counts @ counts / 2
    if pairs > m * m * n / DENSE_SPEED_UP:
        return Normal(A, Q, dense=True)
    return Normal(A, Q, dense=False) if pairs <= MOST_PAIRS else Augmented(A, Q)
