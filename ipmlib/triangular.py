"""Solving with a triangular matrix, in about n^2 operations."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array, Matrix


def back_substitute(R: Matrix, v: Array) -> Array:
    """Solve R u = v for an upper triangular R, the lower half of u first."""
    if len(R) <= 32:  # so small that a general solver is quicker
        return np.asarray(np.linalg.solve(R, v))
    k = len(R) // 2
    lower = back_substitute(R[k:, k:], v[k:])
    upper = back_substitute(R[:k, :k], v[:k] - R[:k, k:] @ lower)
    return np.concatenate([upper, lower])


def forward_substitute(L: Matrix, v: Array) -> Array:
    """Solve L u = v for a lower triangular L, by reading it backwards."""
    return back_substitute(L[::-1, ::-1].copy(), v[::-1])[::-1].copy()
