"""What the boxes for an LP in standard form prescribe. Nothing here calls the listings."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ipmlib.arrays import Array, dense, largest, norm
from ipmlib.checks import reference, textbook
from ipmlib.checks.boxes.box import (
    VALUE_NOISE,
    Box,
    Move,
    Trace,
    exceeds,
    last_that_holds,
    side_by_side,
)
from ipmlib.problems.base import as_program
from ipmlib.problems.linear import StandardLP


def _on_pairs(
    lp: StandardLP, eps: float, rule: Callable[[Array, Array, int], tuple[Array, float]]
) -> Box:
    """Make a box of a rule that gives the direction and the length at an interior (x, z)."""
    A = as_program(lp, StandardLP).equalities.A

    def prescribe(trace: Trace, k: int, doubt: int) -> Move | None:
        x, z = trace[k].x, trace[k].z
        textbook.require_inside(min(x.min(), z.min()) > 0)
        if not exceeds(x @ z, eps, doubt):
            return None
        return Move(*rule(x, z, doubt), _pair_metric(A, x, z))

    return Box({"x": lp.n, "y": lp.p, "z": lp.n}, prescribe)


def _pair_metric(A: Array, x: Array, z: Array) -> Array:
    return side_by_side(np.diag(1 / x), A.T / largest(z), np.diag(1 / z))


def _primal_dual_path(lp: StandardLP, eps: float, sigma: float | None = None) -> Box:
    def rule(x: Array, z: Array, doubt: int) -> tuple[Array, float]:
        target = (sigma or 1 - lp.n**-0.5 / 3) * (x * z).mean()
        return np.concatenate(textbook.lp_direction(lp, x, z, target - x * z)), 1.0

    return _on_pairs(lp, eps, rule)


def _potential(
    lp: StandardLP, rho: float, eps: float, exact: bool = False, kappa: float = 0.4
) -> Box:
    def rule(x: Array, z: Array, doubt: int) -> tuple[Array, float]:
        v = x * z
        dx, _, dz = step = textbook.lp_direction(lp, x, z, v.sum() / (lp.n + rho) - v)
        if not exact:
            r = (z * dx + x * dz) / np.sqrt(v)
            return np.concatenate(step), kappa * v.min() ** 0.5 / norm(r)
        longest = -1 / np.r_[dx / x, dz / z].min()
        to_the_end = (eps / 2 - v.sum()) / (z @ dx + x @ dz)
        if to_the_end < longest:
            return np.concatenate(step), to_the_end

        def psi(alpha: float) -> float:
            s, w = x + alpha * dx, z + alpha * dz
            return rho * float(np.log(s @ w)) + reference.Psi(s, w)

        grid = longest * (1 - np.geomspace(1, 1e-12, 400))
        k = int(np.argmin([psi(alpha) for alpha in grid[1:-1]]))

        def is_falling(further: float) -> bool:
            s, w = x + (grid[k] + further) * dx, z + (grid[k] + further) * dz
            return bool((lp.n + rho) * (w @ dx + s @ dz) / (s @ w) < (dx / s + dz / w).sum())

        return np.concatenate(step), grid[k] + last_that_holds(is_falling, grid[k + 2] - grid[k])

    return _on_pairs(lp, eps, rule)


def _alternating(lp: StandardLP, rho: float, eps: float) -> Box:
    def rule(x: Array, z: Array, doubt: int) -> tuple[Array, float]:
        A, t = dense(lp.A), (lp.n + rho) / (x @ z)
        w = np.linalg.lstsq((A * x).T, t * x * z - 1, rcond=None)[0]
        p = t * x * z - 1 - x * (w @ A)
        if exceeds(norm(p), 0.4, doubt):
            return np.r_[-x * p, 0 * w, 0 * z], 0.25 / norm(p)
        return np.r_[0 * x, w / t, -w @ A / t], 1.0

    return _on_pairs(lp, eps, rule)


def _mehrotra(lp: StandardLP, tolerance: float = 1e-8) -> Box:
    A = as_program(lp, StandardLP).equalities.A

    def reach(v: Array, dv: Array) -> float:
        return float((-v[dv < 0] / dv[dv < 0]).min(initial=1))

    def prescribe(trace: Trace, k: int, doubt: int) -> Move | None:
        x, y, z = trace[k].x, trace[k].y, trace[k].z
        textbook.require_inside(min(x.min(), z.min()) > 0)
        r_p, r_d = lp.b - A @ x, lp.c - A.T @ y - z
        if not exceeds(largest(np.r_[r_p, r_d, x @ z]), tolerance * (1 + abs(lp.c @ x)), doubt):
            return None
        dx, _, dz = textbook.lp_direction(lp, x, z, -x * z, r_p, r_d)
        nu, nu_affine = (x * z).mean(), ((x + reach(x, dx) * dx) * (z + reach(z, dz) * dz)).mean()
        d = min(nu_affine, nu) ** 3 / nu**2 - x * z - dx * dz
        dx, dy, dz = textbook.lp_direction(lp, x, z, d, r_p, r_d)
        direction = np.r_[reach(x, dx) * dx, reach(z, dz) * np.r_[dy, dz]]
        return Move(direction, 0.99, _pair_metric(A, x, z))

    return Box({"x": lp.n, "y": lp.p, "z": lp.n}, prescribe)


def _mty(lp: StandardLP, eps: float) -> Box:
    def predictor(x: Array, z: Array, doubt: int) -> tuple[Array, float]:
        dx, _, dz = step = textbook.lp_direction(lp, x, z, -x * z)

        def excess(alpha: float) -> float:
            v = (x + alpha * dx) * (z + alpha * dz)
            return float(norm(v - v.mean()) - v.mean() / 2)

        cap = 1 - eps / float(2 * x @ z)
        textbook.require_inside(excess(0) < 0)
        return np.concatenate(step), last_that_holds(lambda alpha: excess(alpha) <= 0, cap)

    def corrector(x: Array, z: Array, doubt: int) -> tuple[Array, float]:
        return np.concatenate(textbook.lp_direction(lp, x, z, (x * z).mean() - x * z)), 1.0

    boxes = _on_pairs(lp, eps, predictor), _on_pairs(lp, 0, corrector)

    def prescribe(trace: Trace, k: int, doubt: int) -> Move | None:
        # A corrector that has nothing to correct may leave no new point.
        v = trace[k].x * trace[k].z
        is_new = k > 0 and v.sum() < 0.99 ** (1 / lp.n) * trace[k - 1].x @ trace[k - 1].z
        is_off = exceeds(norm(v / v.mean() - 1), 0, doubt, 1e-9)
        corrects = bool(is_new and is_off)
        move = boxes[corrects].prescribe(trace, k, doubt)
        return move and move._replace(kind="corrector" * corrects)

    return Box(boxes[0].sizes, prescribe)


def _long_step(lp: StandardLP, eps: float, gamma: float = 1e-3, sigma: float = 0.1) -> Box:
    def rule(x: Array, z: Array, doubt: int) -> tuple[Array, float]:
        dx, _, dz = step = textbook.lp_direction(lp, x, z, sigma * (x * z).mean() - x * z)

        def is_near(alpha: float) -> bool:
            v = (x + alpha * dx) * (z + alpha * dz)
            return bool(v.min() >= gamma * v.mean())

        return np.concatenate(step), last_that_holds(is_near)

    return _on_pairs(lp, eps, rule)


def _infeasible_path(
    lp: StandardLP, eps: float, gamma: float = 1e-3, sigma: float = 0.1, tolerance: float = 1e-9
) -> Box:
    A = as_program(lp, StandardLP).equalities.A

    def residuals(iterate: Any) -> Array:
        return np.concatenate([lp.b - A @ iterate.x, lp.c - A.T @ iterate.y - iterate.z])

    def prescribe(trace: Trace, k: int, doubt: int) -> Move | None:
        x, z, r = trace[k].x, trace[k].z, residuals(trace[k])
        textbook.require_inside(min(x.min(), z.min()) > 0)
        if not (exceeds(x @ z, eps, doubt) or exceeds(largest(r), tolerance, doubt)):
            return None
        nu = (x * z).mean()
        r = r - sigma / 2 * (x @ z) / (trace[0].x @ trace[0].z) * residuals(trace[0])
        dx, _, dz = step = textbook.lp_direction(lp, x, z, sigma * nu - x * z, *np.split(r, [lp.p]))

        def is_allowed(alpha: float) -> bool:
            v = (x + alpha * dx) * (z + alpha * dz)
            least, most = (1 - alpha + alpha * share for share in (sigma / 2, 3 / 4))
            return bool(v.min() >= gamma * v.mean() and least * nu <= v.mean() <= most * nu)

        return Move(np.concatenate(step), last_that_holds(is_allowed), _pair_metric(A, x, z))

    return Box({"x": lp.n, "y": lp.p, "z": lp.n}, prescribe)


def _purification(lp: StandardLP) -> Box:
    A = as_program(lp, StandardLP).equalities.A

    def prescribe(trace: Trace, k: int, doubt: int) -> Move | None:
        x = trace[k].x
        textbook.require_inside(x.min() >= -VALUE_NOISE * largest(x))
        used = np.flatnonzero(x > VALUE_NOISE * largest(x))
        ranks = [np.linalg.matrix_rank(A[:, used[:size]]) for size in range(1, used.size + 1)]
        size = next((size for size, rank in enumerate(ranks) if rank <= size), None)
        if size is None:
            return None
        d = -np.eye(x.size)[used[size]]
        d[used[:size]] = np.linalg.lstsq(A[:, used[:size]], A[:, used[size]], rcond=None)[0]
        d = -d if lp.c @ d > 1e-9 * np.abs(lp.c) @ np.abs(d) else d
        falling = d < -1e-12 * largest(d)
        textbook.require_inside(falling.any())
        return Move(d * (x[falling] / -d[falling]).min(), 1.0, np.eye(x.size))

    return Box({"x": lp.n}, prescribe)


STANDARD_BOXES: dict[str, Callable[..., Box]] = {
    "primal-dual-path-algorithm": _primal_dual_path,
    "potential-algorithm": _potential,
    "alternating-algorithm": _alternating,
    "mehrotra-algorithm": _mehrotra,
    "mty-algorithm": _mty,
    "long-step-algorithm": _long_step,
    "infeasible-path-algorithm": _infeasible_path,
    "purification-algorithm": _purification,
}
