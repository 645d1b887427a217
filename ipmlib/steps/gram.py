"""Solving with H = B'B from B alone. Forming H would square the condition number."""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array
from ipmlib.triangular import back_substitute, forward_substitute


def gram_factor(B: Array) -> Array:
    """Return the triangular R with R'R = B'B, from a QR factorisation of B."""
    R: Array = np.linalg.qr(B, mode="r")  # type: ignore[assignment]
    if np.count_nonzero(R.diagonal()) < B.shape[1]:
        raise np.linalg.LinAlgError("the columns of B are dependent")
    return R


def gram_solve(R: Array, g: Array) -> Array:
    """Return H^-1 g for H = R'R, by two triangular solves."""
    return back_substitute(R, forward_substitute(R.T, g))


def dual_norm(R: Array, g: Array) -> float:
    """Return the square root of g'H^-1 g for H = R'R."""
    return float(np.linalg.norm(forward_substitute(R.T, g)))
