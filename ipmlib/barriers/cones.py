"""The barriers of the second-order and the semidefinite cone. Both cones are their own duals."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ipmlib.arrays import Array, as_count, norm
from ipmlib.barriers.base import FactoredBarrier
from ipmlib.cancellation import EXACT
from ipmlib.triangular import forward_substitute

LARGE_ORDER = 24  # from here on, skipping a matrix's zero rows pays for a Python loop over them


def inverse_root(S: Array) -> Array:
    """Return R with R'R = S^-1. Raise LinAlgError unless S is positive definite."""
    L = np.linalg.cholesky(S)  # S = L L'
    return forward_substitute(L, np.eye(len(S)))


def log_det_gradient(S: Array) -> Array:
    """Return the gradient of -log det at S."""
    R = inverse_root(S)
    return -R.T @ R


def log_det_scaled(S: Array, F: Array) -> Array:
    """Return the matrices R F[i] R', whose inner products make up the Hessian."""
    R = inverse_root(S)
    return R @ F @ R.T


class Cone(FactoredBarrier):
    """A logarithmically homogeneous barrier of a self-dual cone.

    Attributes
    ----------
    identity : ndarray
        A point on the axis of the cone, with `margin` one.
    """

    identity: Array

    @abstractmethod
    def margin(self, s: Array) -> float:
        """Return the largest u for which s - u `identity` is in the cone."""

    @abstractmethod
    def whiten(self, s: Array, V: Array) -> Array:
        """Return B V for a factor B' B of the Hessian, without forming either."""

    @abstractmethod
    def hessian_times(self, s: Array, v: Array) -> Array:
        """Return the Hessian times v."""

    def hessian_factor(self, x: Array) -> Array:
        return self.whiten(x, np.eye(self.n))

    def unpack(self, s: Array) -> Array:
        """Return an element of the cone in its natural shape."""
        return s


class SecondOrderCone(Cone):
    """The barrier ``-log(s[0]^2 - |s[1:]|^2)`` of the cone ``|s[1:]| < s[0]``; theta = 2.

    Parameters
    ----------
    n : int
        The length of s.
    """

    theta = 2

    def __init__(self, n: int) -> None:
        self.n = as_count("n", n)
        self.identity = np.r_[1.0, np.zeros(n - 1)]
        self._signs = 2 * self.identity - 1

    def margin(self, s: Array) -> float:
        return float(s[0]) - norm(s[1:])

    def _determinant(self, s: Array) -> float:
        return self.margin(s) * (float(s[0]) + norm(s[1:]))

    def value(self, x: Array) -> float:
        return -float(np.log(self._determinant(x))) if self.margin(x) > 0 else np.inf

    def gradient(self, x: Array) -> Array:
        return np.asarray(-2 * self._signs * x / self._determinant(x))

    def whiten(self, s: Array, V: Array) -> Array:
        # The Hessian's symmetric root is a multiple of a hyperbolic rotation.
        root = np.sqrt(self._determinant(s))
        w = self._signs * s / root
        along = w[1:] @ V[1:]
        rest = V[1:] + np.multiply.outer(w[1:], V[0] + along / (1 + w[0]))
        return np.asarray(np.sqrt(2) / root * np.concatenate([[w[0] * V[0] + along], rest]))

    def hessian_times(self, s: Array, v: Array) -> Array:
        return self.whiten(s, self.whiten(s, v))

    def change(self, x: Array, v: Array) -> float:
        relative = float((self._signs * v) @ (2 * x + v)) / self._determinant(x)
        return -float(np.log1p(relative)) if relative > -1 and self.margin(x + v) > 0 else np.inf


class SemidefiniteCone(Cone):
    """The barrier ``-log(det(S))`` of the positive definite matrices of an order k; theta = k.

    A matrix is held as the vector of its upper triangle, with the entries off the diagonal
    multiplied by sqrt(2), so that the dot product of two vectors is the trace of the product.

    Parameters
    ----------
    order : int
    """

    def __init__(self, order: int) -> None:
        self.order = self.theta = as_count("order", order)
        rows, columns = np.triu_indices(order)
        self.n = rows.size
        self.weights = np.where(rows == columns, 1, np.sqrt(2))
        self.position = np.zeros((order, order), dtype=int)
        self.position[rows, columns] = self.position[columns, rows] = np.arange(self.n)
        self._upper = rows * order + columns
        self.identity = self.pack(np.eye(order))

    def pack(self, S: Array) -> Array:
        """Return the vector for a symmetric matrix, or a row for each of a stack of them."""
        flat = np.reshape(S, (*np.shape(S)[:-2], self.order**2))
        return np.asarray(flat.take(self._upper, axis=-1) * self.weights)

    def unpack(self, s: Array) -> Array:
        """Return the matrix for a vector, or a stack of matrices for the rows of an array."""
        return np.asarray((s / self.weights).take(self.position, axis=-1))

    def margin(self, s: Array) -> float:
        return float(np.linalg.eigvalsh(self.unpack(s))[0])

    def value(self, x: Array) -> float:
        try:
            return -2 * float(np.log(np.linalg.cholesky(self.unpack(x)).diagonal()).sum())
        except np.linalg.LinAlgError:
            return np.inf

    def gradient(self, x: Array) -> Array:
        return self.pack(log_det_gradient(self.unpack(x)))

    def whiten(self, s: Array, V: Array) -> Array:
        if V.ndim == 1 or self.order < LARGE_ORDER:
            return self.pack(log_det_scaled(self.unpack(s), self.unpack(V.T))).T
        R, result = inverse_root(self.unpack(s)), np.empty(V.shape, order="F")
        for j, column in enumerate(V.T):  # large matrices usually have few nonzero rows
            M = self.unpack(column)
            rows = np.flatnonzero(M.any(axis=0))
            result[:, j] = self.pack(R[:, rows] @ M[np.ix_(rows, rows)] @ R[:, rows].T)
        return result

    def hessian_times(self, s: Array, v: Array) -> Array:
        R = inverse_root(self.unpack(s))
        return self.pack(R.T @ (R @ self.unpack(v) @ R.T) @ R)

    def change(self, x: Array, v: Array) -> float:
        relative = np.linalg.eigvalsh(self.unpack(self.whiten(x, v)))
        inside = relative[0] > -1 and self.contains(x + v)
        return -float(np.log1p(relative).sum()) if inside else np.inf


def is_in_closure(cone: Cone, s: Array) -> bool:
    """Tell whether s is in the cone or on its boundary, but for rounding in its own entries."""
    if isinstance(cone, SemidefiniteCone):
        # With ones on the diagonal, large rows cannot hide a negative eigenvalue among small ones.
        S = cone.unpack(s)
        positive = S.diagonal() > 0
        if S[~positive].any():
            return False
        scale = np.sqrt(np.where(positive, S.diagonal(), 1))
        s = cone.pack(S / scale / scale[:, None])
    return bool(np.isfinite(s).all() and cone.margin(s) >= -EXACT * norm(s))
