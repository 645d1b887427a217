"""Semidefinite cones of one order, as a stack of whole matrices."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ipmlib.arrays import Array
from ipmlib.solver.conic.cones.base import Cone

LARGE_ORDER = 200  # from here on a block is alone, and Lanczos's method finds a step sooner


def nesterov_todd(S: Array, Z: Array) -> tuple[Array, Array]:
    """Return R and the diagonal of Lambda, for one pair of matrices or a stack."""
    L = np.linalg.cholesky(Z)
    squares, Q = np.linalg.eigh(L.swapaxes(-1, -2) @ S @ L)
    lam = np.sqrt(squares)
    return L @ Q / np.sqrt(lam)[..., None, :], lam


class Semidefinite(Cone):
    """So many matrices of one order. The scaling takes S to R'S R, and lam is diagonal."""

    def __init__(self, order: int, count: int) -> None:
        self.shape, self.theta, self.eye = (count, order, order), count * order, np.eye(order)
        self.identity = np.tile(self.eye.ravel(), count)
        self.owners = np.repeat(np.arange(count), order**2)

    def margin(self, s: Array) -> Array:
        return np.asarray(np.linalg.eigvalsh(s.reshape(self.shape))[:, 0], float)

    def on_face(self, s: Array, cut: float, is_dual: bool = False) -> Array:
        values, U = np.linalg.eigh(s.reshape(self.shape))
        root = U * np.sqrt(values * (values > cut))[:, None, :]
        return (root @ root.swapaxes(1, 2)).ravel()

    def pooled(self, sizes: Array) -> Array:
        roots = np.sqrt(sizes.reshape(self.shape).max(axis=2))
        return np.asarray(roots[:, :, None] * roots[:, None, :]).ravel()

    def scale(self, s: Array, z: Array) -> None:
        self.R, self.values = nesterov_todd(s.reshape(self.shape), z.reshape(self.shape))
        self.Rt = self.R.swapaxes(1, 2)
        self.lam = (self.values[:, :, None] * self.eye).ravel()

    def scale_slack(self, ds: Array) -> Array:
        return (self.Rt @ ds.reshape(self.shape) @ self.R).ravel()

    def unscale_multiplier(self, v: Array) -> Array:
        Z = self.R @ v.reshape(self.shape) @ self.Rt
        return ((Z + Z.swapaxes(1, 2)) / 2).ravel()

    def target(self, nu: float, u: Array, v: Array) -> Array:
        product = u.reshape(self.shape) @ v.reshape(self.shape)
        sums = self.values[:, :, None] + self.values[:, None, :]
        return ((2 * nu * self.eye - product - product.swapaxes(1, 2)) / sums).ravel() - self.lam

    def longest_step(self, u: Array, v: Array) -> float:
        roots = np.sqrt(self.values)
        steps = np.reshape([u, v], (2, *self.shape)) / (roots[:, :, None] * roots[:, None, :])
        if len(self.eye) >= LARGE_ORDER:
            with suppress(RuntimeError):  # it has not converged
                return 1 / max(1, *(_greatest_eigenvalue(self.eye - D) - 1 for D in steps[:, 0]))
        return float(1 / (-np.linalg.eigvalsh(steps)[..., 0]).max(initial=1))


def _greatest_eigenvalue(M: Array) -> float:
    from scipy.sparse.linalg import eigsh  # here, as `nesterov_todd` must run without SciPy

    start = np.random.default_rng(0).standard_normal(len(M))
    return float(eigsh(M, 1, which="LA", v0=start, tol=1e-3, return_eigenvectors=False)[0])
