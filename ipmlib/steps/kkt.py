"""Three ways to solve the KKT system  H dx - A' y = -g,  A dx = -r,  for A of full row rank."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ipmlib.arrays import Array, Matrix, dense, diagonal_matrix, is_sparse
from ipmlib.steps.gram import gram_factor, gram_solve
from ipmlib.triangular import back_substitute, forward_substitute

KKTSolver = Callable[[Matrix, Matrix, Array, Array], tuple[Array, Array]]
Inverse = Callable[[Matrix], Matrix]


def solve_whole(H: Array, A: Array, g: Array, r: Array) -> tuple[Array, Array]:
    """Solve H dx - A'y = -g and A dx = -r as one linear system."""
    K = np.block([[H, -A.T], [A, np.zeros((r.size, r.size))]])
    solution = np.linalg.solve(K, -np.concatenate([g, r]))
    return solution[: g.size], solution[g.size :]


def cholesky_solver(M: Array) -> Inverse:
    """Factorise a positive definite M once, and return the map from v to M^-1 v."""
    L = np.linalg.cholesky(M)  # M = L L'
    return lambda v: back_substitute(L.T, forward_substitute(L, v))


def solve_by_elimination(
    H: Matrix, A: Matrix, g: Array, r: Array, solver: Callable[[Matrix], Inverse] = cholesky_solver
) -> tuple[Array, Array]:
    """Solve the same system through the Schur complement of H."""
    H_inverse = solver(H)
    schur = A @ H_inverse(A.T)
    y = solver(schur)(A @ H_inverse(g) - r)
    dx = H_inverse(A.T @ y - g)
    return dx, y


def solve_by_null_space(B: Array, A: Array, g: Array, r: Array) -> tuple[Array, Array]:
    """Solve B'B dx - A'y = -g and A dx = -r, without forming B'B."""
    Q, R = np.linalg.qr(A.T, mode="complete")
    Y, N, R = Q[:, : r.size], Q[:, r.size :], R[: r.size]  # A' = Y R, and A N = 0
    dx = -Y @ forward_substitute(R.T, r)  # now A dx = -r
    dx = dx - N @ gram_solve(gram_factor(B @ N), N.T @ (g + B.T @ (B @ dx)))
    y = back_substitute(R, Y.T @ (g + B.T @ (B @ dx)))
    return dx, y


def solve_dense_or_sparse(H: Matrix, A: Matrix, g: Array, r: Array) -> tuple[Array, Array]:
    """Do as `solve_whole`, with a sparse factorisation if H is sparse."""
    if not is_sparse(H):
        return solve_whole(H, dense(A), g, r)
    import scipy.sparse as sp

    A = sp.csr_array(A)
    solution = _sparse_solver(sp.block_array([[H, -A.T], [A, None]]))(-np.concatenate([g, r]))
    return solution[: g.size], solution[g.size :]


def definite_solver(M: Matrix) -> Inverse:
    """Do as `cholesky_solver`, for a matrix and right sides that may be sparse."""
    diagonal = M.diagonal()
    if is_sparse(M) and M.count_nonzero() == np.count_nonzero(diagonal) == diagonal.size:
        # A diagonal inverse keeps a sparse right side, and so the Schur complement, sparse.
        return lambda v: diagonal_matrix(1 / diagonal, sparse=True) @ v
    solve = _sparse_solver(M) if is_sparse(M) else cholesky_solver(M)
    return lambda v: solve(dense(v))


def _sparse_solver(M: Matrix) -> Inverse:
    from scipy.sparse.linalg import splu

    try:
        return splu(M.tocsc()).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
