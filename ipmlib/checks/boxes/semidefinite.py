"""The box of chapter 22 for one matrix inequality, as one unscaled linear system.

An iterate has x with tau at its end, the flattened S as its y, and the flattened Z with kappa.
"""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array
from ipmlib.checks import textbook
from ipmlib.checks.boxes.box import Box, Move, Trace, exceeds, side_by_side


def power(S: Array, exponent: float) -> Array:
    """Return a power of a positive definite matrix."""
    values, U = np.linalg.eigh(S)
    return np.asarray(U * values**exponent @ U.T)


def scaling_point(S: Array, Z: Array) -> Array:
    """Return the positive definite P with P S P = Z."""
    root = power(Z, 0.5)
    return root @ power(root @ S @ root, -0.5) @ root


def direction(
    problem: tuple[Array, Array, Array],
    point: Array,
    exponent: float = 3,
    corrector: float = 1,
    shrink: float = 1,
) -> tuple[Array, float]:
    """Return the corrected direction and its longest step. The options make a reader's slips."""
    (c, F0, F), k = problem, len(problem[1])
    n, flat, eye = c.size, F.reshape(c.size, -1), np.eye(k * k)
    cuts = np.cumsum([n, 1, k * k, k * k])
    _, (tau,), s, z, (kappa,) = np.split(point, cuts)
    S, Z = s.reshape(k, k), z.reshape(k, k)
    P, nu = scaling_point(S, Z), (s @ z + tau * kappa) / (k + 1)
    R, R_inverse, f0 = power(P, 0.5), power(P, -0.5), F0.ravel()
    V = R @ S @ R
    V_times = (np.kron(V, np.eye(k)) + np.kron(np.eye(k), V)) / 2  # takes D to (V D + D V) / 2
    residuals = np.block(
        [
            [np.zeros((n, n)), c[:, None], np.zeros((n, k * k)), -flat, np.zeros((n, 1))],
            [-flat.T, -f0[:, None], eye, 0 * eye, np.zeros((k * k, 1))],
            [c, 0, 0 * f0, f0, 1],
        ]
    )
    centering = np.block(
        [
            np.zeros((k * k, n + 1)),
            np.kron(R, R),
            np.kron(R_inverse, R_inverse),
            np.zeros((k * k, 1)),
        ]
    )
    K = np.vstack([residuals, centering, np.r_[np.zeros(n), kappa, np.zeros(2 * k * k), tau]])

    def solve(share: float, change: Array, change_tau: float) -> tuple[Array, float]:
        D = np.linalg.solve(V_times, change.ravel())
        step = np.linalg.solve(K, np.r_[-share * residuals @ point, D, change_tau])
        _, (dtau,), ds, dz, (dkappa,) = np.split(step, cuts)
        pairs = (ds.reshape(k, k), power(S, -0.5)), (dz.reshape(k, k), power(Z, -0.5))
        rates = [-np.linalg.eigvalsh(root @ d @ root)[0] for d, root in pairs]
        return step, 1 / max(1, *rates, -dtau / tau, -dkappa / kappa)

    affine, alpha = solve(1, -V @ V, -tau * kappa)
    _, (dtau,), ds, dz, (dkappa,) = np.split(affine, cuts)
    sigma, product = (1 - alpha) ** exponent, R @ ds.reshape(k, k) @ dz.reshape(k, k) @ R_inverse
    change = sigma * nu * np.eye(k) - V @ V - corrector * (product + product.T) / 2
    return solve(1 - shrink * sigma, change, sigma * nu - tau * kappa - corrector * dtau * dkappa)


def sdp_box(problem: tuple[Array, Array, Array], eps: float) -> Box:
    """Return the box for the data (c, F0, F)."""
    if not isinstance(problem, tuple) or len(problem) != 3:
        raise ValueError("problem must be the triple (c, F0, F)")
    c, F0, F = (np.asarray(part, float) for part in problem)
    k = len(F0)

    def prescribe(trace: Trace, at: int, doubt: int) -> Move | None:
        x, s, z = trace[at].x, trace[at].y, trace[at].z
        S, Z = s.reshape(k, k), z[:-1].reshape(k, k)
        textbook.require_inside(min(x[-1], z[-1], *np.linalg.eigvalsh([S, Z]).ravel()) > 0)
        if not exceeds((s @ z[:-1] + x[-1] * z[-1]) / (k + 1), eps, doubt):
            return None
        step, alpha = direction((c, F0, F), np.concatenate([x, s, z]))
        on_S, on_Z = (np.kron(root, root) for root in (power(S, -0.5), power(Z, -0.5)))
        metric = side_by_side(np.eye(x.size) / x[-1], on_S, on_Z, np.eye(1) / z[-1])
        return Move(step, (0.9 + 0.09 * alpha) * alpha, metric)

    return Box({"x": c.size + 1, "y": k * k, "z": k * k + 1}, prescribe)
