"""The matrix of a convex quadratic: symmetric and positive semidefinite, but for rounding."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import (
    ROUNDING,
    Array,
    Matrix,
    as_count,
    as_matrix,
    diagonal_matrix,
    is_sparse,
    largest,
)

SINGLE_ROUNDING = float(np.finfo(np.float32).eps)
CONVEXITY_TOLERANCE = 1e-9  # a sum of many products, such as X'X, can lose this much


class NotConvex(ValueError):
    """A Hessian has a negative eigenvalue."""


def is_positive_semidefinite(P: Matrix, tolerance: float = CONVEXITY_TOLERANCE) -> bool:
    """Tell whether symmetric P becomes definite when its diagonal grows by this fraction."""
    diagonal = P.diagonal()
    shift = np.where(diagonal > 0, tolerance * diagonal, 1e-300)
    try:
        if not is_sparse(P):
            np.linalg.cholesky(P + np.diag(shift))
            return True
        from scipy.sparse.linalg import splu

        # With diagonal pivots an LU factorisation is an LDL' factorisation, and shows the inertia.
        shifted, options = (
            (P + diagonal_matrix(shift, sparse=True)).tocsc(),
            {"SymmetricMode": True},
        )
        factors = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    except (np.linalg.LinAlgError, RuntimeError):
        return False
    return bool((factors.U.diagonal() > 0).all() and (factors.perm_r == factors.perm_c).all())


def as_symmetric(name: str, data: Matrix, n: int | None = None, sign: float = 1.0) -> Matrix:
    """Return `data` as an exactly symmetric matrix, if only rounding keeps it from being one.

    A row of mere rounding errors, whose diagonal entry does not have the `sign`, is cleared: it
    belongs to a variable without curvature, such as a riskless asset.
    """
    P = as_matrix(name, data, n)
    as_count(f"the order of {name}", P.shape[1])
    size = largest(P.data if is_sparse(P) else P)
    if P.shape[0] != P.shape[1] or abs(P - P.T).max() > 10 * SINGLE_ROUNDING * size:
        raise ValueError(
            f"{name} must be square and symmetric; ({name} + {name}.T) / 2 has the same values"
        )
    P = (P + P.T) / 2
    row_sizes = abs(P) @ np.ones(P.shape[0])
    noise = (sign * P.diagonal() <= 0) & (row_sizes <= P.shape[0] * _precision(data) * size)
    kept = np.where(noise, 0.0, 1.0)
    return as_matrix(name, P * kept * kept[:, None])


def convexity_tolerance(data: Matrix) -> float:
    """Return the fraction of its diagonal by which rounding can make this matrix indefinite."""
    order = as_matrix("Q", data).shape[0]
    return max(CONVEXITY_TOLERANCE, 10 * _precision(data) * float(np.sqrt(order)))


def _precision(data: Matrix) -> float:
    """Return the rounding unit of the arithmetic that made the entries."""
    values = data.tocsr().data if is_sparse(data) else np.asarray(data)
    return SINGLE_ROUNDING if values.dtype == np.float32 else ROUNDING


def square_root(H: Array, tolerance: float = CONVEXITY_TOLERANCE) -> Array:
    """Return B with B'B = H. It has one row for each direction in which H curves."""
    # Equilibrate first, so that a badly scaled variable is not mistaken for a flat direction.
    diagonal = np.abs(np.diag(H))
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    values, vectors = np.linalg.eigh(H / scale / scale[:, None])
    if values[0] < -tolerance * largest(values):
        raise NotConvex("hessian has a negative eigenvalue: the function must be convex")
    keep = values > 1e-14 * largest(values)
    root: Array = (vectors[:, keep] * np.sqrt(values[keep])).T * scale
    return root
