"""Exponential cones: s[0] >= s[1] exp(s[2] / s[1]). Their three coordinates are three rows.

The barrier is -log(psi) - log(s[0]) - log(s[1]), with psi = s[1] log(s[0] / s[1]) - s[2]. The
scaling follows Dahl and Andersen, A primal-dual interior-point algorithm for nonsymmetric
exponential-cone optimization (2022). It is found in coordinates in which the Hessian is I.
"""

from __future__ import annotations

import numpy as np
from scipy.special import wrightomega

from ipmlib.arrays import Array
from ipmlib.solver.conic.cones.base import SparseCone

CENTRE = np.array([1.290927709856958, 0.8051020015847954, -0.8278383990656786])  # e = -gradient(e)
TO_PRIMAL = np.array([[np.e, 0, 0], [0, 0, -1], [0, -1, 0]])
NEARLY_CENTRAL = 1e-8  # below this product of deviations, their directions are rounding errors
ROOT_ACCURACY = 1e-3  # of the longest step, of which only 99% is taken anyway
MOST_ROOT_STEPS = 30  # of Newton's method, which usually needs a few
ROWS, COLUMNS = np.triu_indices(3)
ROOT_3, ROOT_6 = np.sqrt(3), np.sqrt(6)


def shadow(z: Array) -> Array:
    """Return the s at which the barrier's gradient is -z."""
    omega = wrightomega(2 - z[1] / z[2] + np.log(z[0] / -z[2]))
    s_1 = 1 / (z[2] * (1 - omega))
    s_0 = -s_1 * omega * z[2] / z[0]
    return np.array([s_0, s_1, s_1 * np.log(s_0 / s_1) + 1 / z[2]])


def _times(M: Array, v: Array) -> Array:
    return np.asarray(np.einsum("ijk,jk->ik", M, v.reshape(3, -1)))


def _transposed_times(M: Array, v: Array) -> Array:
    return np.asarray(np.einsum("jik,jk->ik", M, v.reshape(3, -1)))


class Exponential(SparseCone):
    """So many exponential cones. With W'W z = s, the scaling also matches their shadows."""

    def __init__(self, count: int) -> None:
        self.theta, self.identity = 3 * count, np.repeat(CENTRE, count)
        self.owners, places = np.tile(np.arange(count), 3), np.arange(3 * count).reshape(3, -1)
        self.pattern = places[ROWS].ravel(), places[COLUMNS].ravel()

    def margin(self, s: Array) -> Array:
        return -self.miss(s, np.ones(s.size))

    def miss(self, s: Array, terms: Array) -> Array:
        # Each entry has only its own terms, since a tiny change of u can be a large one of log(u).
        (u, v, w), sizes = s.reshape(3, -1), np.maximum(terms.reshape(3, -1), 1e-300)
        with np.errstate(all="ignore"):
            # We may go to the face v = 0, or change only u, or only w.
            to_face = np.max([-u, np.abs(v), w] / sizes, axis=0)
            by_u = np.where(v > 0, v * np.exp(w / v) - u, np.inf) / sizes[0]
            by_w = np.where((u > 0) & (v > 0), w - v * np.log(u / v), np.inf) / sizes[2]
            inside = np.max([by_u, by_w, -v / sizes[1]], axis=0)
        return np.where(by_w < 0, inside, np.min([to_face, by_u, by_w], axis=0))

    def dual_as_primal(self, z: Array) -> Array:
        return np.asarray(TO_PRIMAL @ z.reshape(3, -1)).ravel()

    def on_face(self, s: Array, cut: float, is_dual: bool = False) -> Array:
        s = self.dual_as_primal(s) if is_dual else s
        u, v, w = (s * (np.abs(s) > cut)).reshape(3, -1)
        with np.errstate(all="ignore"):
            edge = v * np.log(u / v)
        point = np.array([u, v, np.where(np.abs(edge - w) <= cut, edge, w)])
        return (np.linalg.solve(TO_PRIMAL, point) if is_dual else point).ravel()

    def scale(self, s: Array, z: Array) -> None:
        s, z = s.reshape(3, -1), z.reshape(3, -1)
        self.s, self.z, log = s, z, np.log(s[0] / s[1])
        psi, zero = s[1] * log - s[2], np.zeros(log.size)
        self.rho, k = psi / s[1], np.sqrt(0.5 + s[1] / psi)
        # The relative changes of s[0], s[1] and psi are the linear forms a, b and g. The gradient
        # is -(a + b + g), and the Hessian is a a' + b b' + g g' + (s[1] / psi) (a - b)(a - b)'.
        # That equals L'L, and the `duals` are the columns of L^-1.
        a, b = np.array([1 / s[0], zero, zero]), np.array([zero, 1 / s[1], zero])
        g = np.array([s[1] / s[0], log - 1, zero - 1]) / psi
        along_g, turn = np.array([zero, zero, -psi]), np.array([s[0], -s[1], s[1] * (2 - log)])
        self.forms = np.array([a, b, g])
        self.L = np.array([(a + b + g) / ROOT_3, (a + b - 2 * g) / ROOT_6, k * (a - b)])
        self.duals = np.array([s / ROOT_3, (s - 3 * along_g) / ROOT_6, turn / (2 * k)])

        # Now s is (root 3, 0, 0), and z is nu (root 3, p). On the path p and q vanish.
        local = _times(self.duals, z)
        nu = local[0] / ROOT_3
        p, q = local[1:] / nu, -nu * _times(self.L, shadow(z))[1:]
        is_central = ~((p * q).sum(axis=0) > NEARLY_CENTRAL)
        self.p, root = p / ROOT_3, np.sqrt(nu)
        p, q = np.where(is_central, 1.0, p), np.where(is_central, 1.0, q)
        pq, length = np.sqrt((p * q).sum(axis=0)), np.hypot(*q)
        C = np.array([p / pq, [-q[1], q[0]] / length])  # C'C is the BFGS update of I, with q to p
        C_dual = np.array([q / pq, [-p[1], p[0]] * (length / pq**2)])
        rest = self.duals[1:] - self.p[:, None] * self.duals[0]
        self.inverse = (
            np.concatenate([[z / local[0]], np.einsum("ijk,jlk->ilk", C, self.L[1:])]) * root
        )
        self.W = np.concatenate([self.duals[:1], np.einsum("ijk,jlk->ilk", C_dual, rest)]) / root
        is_inside = (psi > 0) & (s[1] > 0) & (self._psi(TO_PRIMAL @ z) > 0) & (z[2] < 0)
        self.lam = np.concatenate([np.where(is_inside, ROOT_3 * root, np.nan), zero, zero])

    @staticmethod
    def _psi(s: Array) -> Array:
        return np.asarray(s[1] * np.log(s[0] / s[1]) - s[2])

    def scale_slack(self, ds: Array) -> Array:
        return _times(self.inverse, ds).ravel()

    def scale_multiplier(self, dz: Array) -> Array:
        return _times(self.W, dz).ravel()

    def unscale_slack(self, u: Array) -> Array:
        return _transposed_times(self.W, u).ravel()

    def unscale_multiplier(self, v: Array) -> Array:
        return _transposed_times(self.inverse, v).ravel()

    def target(self, nu: float, u: Array, v: Array) -> Array:
        # The correction is half the third derivative along ds and the Hessian's inverse times dz.
        a, b, g = _times(self.forms, self.unscale_slack(u))
        other = _transposed_times(self.duals, _times(self.duals, self.unscale_multiplier(v)))
        a2, b2, g2 = _times(self.forms, other)
        d, d2 = (a - b) / self.rho, a2 - b2
        shared, bend = d * (g2 + b2) + d2 * (g + b) / self.rho, d * d2
        third = [a * a2 + bend + shared / 2, b * b2 - bend / 2 - shared / 2, g * g2 + bend / 2]
        return self.scale_multiplier(_transposed_times(self.forms, nu - np.array(third))) - self.lam

    def longest_step(self, u: Array, v: Array) -> float:
        dz = _transposed_times(self.inverse, v)
        s = np.concatenate([self.s, TO_PRIMAL @ self.z], axis=1)
        ds = np.concatenate([_transposed_times(self.W, u), TO_PRIMAL @ dz], axis=1)
        alpha = 1 / (-(1 + ROOT_ACCURACY) * ds[:2] / s[:2]).max(initial=1)
        for _ in range(MOST_ROOT_STEPS):  # psi is concave, so Newton's method comes from outside
            end = s + alpha * ds
            log = np.log(end[0] / end[1])
            psi = end[1] * log - end[2]
            if psi.min() >= 0:
                break
            slope = end[1] / end[0] * ds[0] + (log - 1) * ds[1] - ds[2]
            alpha = (1 - ROOT_ACCURACY) * (alpha - (psi[psi < 0] / slope[psi < 0]).max(initial=0))
        return float(alpha)

    def entries(self) -> Array:
        return np.asarray(-np.einsum("kil,kjl->ijl", self.W, self.W)[ROWS, COLUMNS].ravel())
