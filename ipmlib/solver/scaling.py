"""Scaling the rows and columns so that the entries of the matrix are near one."""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ipmlib.arrays import Array, Index, largest
from ipmlib.solver.linalg.entries import Entries

BALANCED = 1e-3  # the imbalance, in binary digits, at which the geometric scaling stops
MOST_GRADIENT_STEPS = 100  # on a long chain, further ones would only let the factors drift
NOISE = 2e-15  # ten rounding units


def geometric_scaling(A: Entries, weights: Array, m: int, n: int) -> tuple[Array, Array]:
    """Return factors that bring the weighted geometric mean of each row and column to one.

    Their logarithms minimise the sum of the squared logarithms of the scaled entries.
    """
    logs = -weights * np.log2(np.abs(A.a))
    row_roots, column_roots = (
        np.sqrt(np.where(totals > 0, totals, 1))
        for totals in (np.bincount(A.i, weights, m), np.bincount(A.j, weights, n))
    )
    # Scaled by these roots, the normal equations are u + B v = f and B'u + v = g.
    f, g = np.bincount(A.i, logs, m) / row_roots, np.bincount(A.j, logs, n) / column_roots
    B = A._replace(a=weights / (row_roots[A.i] * column_roots[A.j])).matrix(m, n)
    Bt = B.T
    M = LinearOperator((m, m), lambda u: u - B @ (Bt @ u), dtype=float)
    u, _ = cg(M, f - B @ g, rtol=0, atol=BALANCED * np.sqrt(m + n), maxiter=MOST_GRADIENT_STEPS)
    return np.exp2(u / row_roots), np.exp2((g - Bt @ u) / column_roots)


def largest_in_each(group: Index, values: Array, count: int) -> Array:
    """Return the largest of the values in each group, or 1 for an empty group."""
    result = np.zeros(count)
    np.maximum.at(result, group, values)
    return np.where(result > 0, result, 1)


def equilibrate(
    i: Index, j: Index, a: Array, R: Array, C: Array, passes: int = 2
) -> tuple[Array, Array]:
    """Improve the factors R of the rows, and C of the columns."""
    for _ in range(passes):
        sizes = np.abs(a) * R[i] * C[j]
        R = R / np.sqrt(largest_in_each(i, sizes, R.size))
        C = C / np.sqrt(largest_in_each(j, sizes, C.size))
    return np.exp2(np.log2(R).round()), np.exp2(np.log2(C).round())


def sizes_of(*parts: Array) -> Array:
    """Return the absolute values of the entries that are finite and not zero."""
    values = np.concatenate(parts)
    return np.asarray(np.abs(values[np.isfinite(values) & (values != 0)]))


def typical_size(sizes: Array) -> float:
    """Return a power of two near the geometric mean of some positive numbers, or one."""
    sizes = significant(sizes)
    return float(np.exp2(np.log2(sizes).mean().round())) if sizes.size else 1.0


def significant(sizes: Array) -> Array:
    """Leave out what may be a rounded zero, as the cosine of a right angle is."""
    return sizes[sizes > NOISE * largest(sizes)]
