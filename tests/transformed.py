"""Problems whose answer is known by construction, and disguises that must not change it."""

from dataclasses import dataclass, replace

import numpy as np

from ipmlib import Model

inf = np.inf


@dataclass(frozen=True)
class Known:
    """A model's data and verdict, with a solution x, and the size of a visible error in it."""

    status: str
    c: np.ndarray
    Q: np.ndarray
    A: np.ndarray
    sides: np.ndarray  # the lower and the upper bounds of the rows
    bounds: np.ndarray  # and of the variables
    x: np.ndarray
    unique: bool
    x_unit: np.ndarray
    value_unit: float = 1.0
    constant: float = 0.0

    @property
    def model(self):
        (lower, upper), more = self.bounds, {"Q": self.Q, "constant": self.constant}
        return Model(self.c, self.A, *self.sides, lower=lower, upper=upper, **more)

    def error(self, x):
        """Return how far x is from optimal, in the units of the problem before its disguise."""
        step = x - self.x
        excess = (self.c + self.Q @ (self.x + step / 2)) @ step
        moved = np.abs(step / self.x_unit).max() if self.unique else 0.0
        return max(abs(excess) / self.value_unit, moved / 100, self.violation(x))

    def violation(self, x):
        Ax, units = self.A @ x, np.abs(self.A) @ self.x_unit
        rows = np.abs(Ax - Ax.clip(*self.sides))[units > 0] / units[units > 0]
        return max(rows.max(initial=0), np.abs((x - x.clip(*self.bounds)) / self.x_unit).max())


def _around(rng, values, multipliers, equations=0.3):
    """Return bounds that the values meet, and that are tight where the multipliers say so."""
    lower = values - rng.choice([inf, inf, 1, 3], values.size)
    upper = values + rng.choice([inf, inf, 1, 3], values.size)
    equal = (multipliers != 0) & (rng.random(values.size) < equations)
    lower = np.where((multipliers > 0) | equal, values, lower)
    return np.array([lower, np.where((multipliers < 0) | equal, values, upper)])


def known(seed, status="optimal", quadratic=False, size=None):
    """Return a small problem with integer data: often degenerate, sparse or with free variables.

    With a size it has so many rows, which are short, and most of the tight ones are equations.
    """
    rng = np.random.default_rng(seed)
    m, n = (size, 3 * size // 2) if size else rng.integers(2, 12, 2)
    A = rng.integers(-5, 6, (m, n)) * (
        rng.random((m, n)) < (3 / n if size else rng.choice([0.3, 0.6, 1]))
    )
    x = rng.integers(-4, 5, n) * (rng.random(n) < 0.6) * 1.0
    y, z = (rng.integers(-3, 4, k) * (rng.random(k) < 0.7) for k in (m, n))
    root = rng.integers(-2, 3, (rng.integers(1, n + 1) if quadratic else 0, n))
    if size:
        root[:, n // 4 :], z[rng.random(n) < 0.5] = 0, 0
    if status == "infeasible":  # the multipliers add the constraints up to 0 >= 1
        y[0] = 1
        A[0] -= A.T @ y + z
    if status == "unbounded":
        d = np.r_[1, rng.integers(-2, 3, n - 1)]
        root[:, 0] -= root @ d
        A[:, 0] -= (A @ d) * (rng.random(m) < 0.5)
    Q, sides, bounds = (
        root.T @ root,
        _around(rng, A @ x, y, 0.9 if size else 0.3),
        _around(rng, x, z),
    )
    c = A.T @ y + z - Q @ x
    if status == "infeasible":
        sides[:, 0] += 1
        c = rng.integers(-3, 4, n) * (rng.random() < 0.7)
    if status == "unbounded":
        for limits, rates in ((sides, A @ d), (bounds, d)):
            limits[0, rates < 0], limits[1, rates > 0] = -inf, inf
        c[0] -= c @ d + 1
    unique = np.linalg.matrix_rank(np.vstack([A[y != 0], np.eye(n)[z != 0], root])) == n
    return Known(status, c * 1.0, Q * 1.0, A * 1.0, sides, bounds, x, unique, np.ones(n))


def _factor(rng, size=None, digits=12):
    return 10 ** rng.uniform(-digits, digits, size)


def scale_costs(p, rng):
    k = rng.choice([1e-12, 1e12, _factor(rng)])
    return replace(p, c=k * p.c, Q=k * p.Q, constant=k * p.constant, value_unit=k * p.value_unit)


def scale_rows(p, rng):
    k = _factor(rng, len(p.A), 6)
    return replace(p, A=k[:, None] * p.A, sides=k * p.sides)


def scale_columns(p, rng, k=None):
    k = _factor(rng, p.c.size, 6) if k is None else k
    changes = {"bounds": k * p.bounds, "x": k * p.x, "x_unit": k * p.x_unit}
    return replace(p, c=p.c / k, Q=p.Q / np.outer(k, k), A=p.A / k, **changes)


def scale_x(p, rng):
    """Multiply every bound and side, and so the solution, by a factor of up to 1e15."""
    k = rng.choice([1e-12, 1e12, 1e15, _factor(rng)])
    changes = {"x": k * p.x, "x_unit": k * p.x_unit, "value_unit": k * p.value_unit}
    return replace(p, Q=p.Q / k, sides=k * p.sides, bounds=k * p.bounds, **changes)


def translate(p, rng):
    shift = p.x_unit * np.round(10 ** rng.uniform(0, 9) * rng.uniform(-1, 1, p.c.size))
    sides, bounds = p.sides + p.A @ shift, p.bounds + shift
    return replace(p, c=p.c - p.Q @ shift, sides=sides, bounds=bounds, x=p.x + shift)


def add_idle_bounds(p, rng):
    """Replace infinite bounds by huge ones, unless they would stop the ray."""

    def closed(limits, values, units):
        digits = rng.uniform(6, 15, limits.shape if rng.random() < 0.5 else None)
        far = values + np.array([[-1], [1]]) * units * 10**digits
        return np.where(np.isinf(limits), far, limits)

    if p.status == "unbounded":
        return p
    sides = closed(p.sides, p.A @ p.x, np.abs(p.A) @ p.x_unit + ~p.A.any(axis=1))
    sides = sides if rng.random() < 0.5 else p.sides
    return replace(p, sides=sides, bounds=closed(p.bounds, p.x, p.x_unit))


def duplicate_rows(p, rng):
    rows = np.r_[np.arange(len(p.A)), rng.integers(0, len(p.A), len(p.A))]
    return replace(p, A=p.A[rows], sides=p.sides[:, rows])


def add_penalties(p, rng):
    """Let every row be violated at a price of 1e10, which no solution is willing to pay."""
    if p.status != "optimal":
        return p
    m, units = len(p.A), np.tile(np.abs(p.A) @ p.x_unit + ~p.A.any(axis=1), 2)
    return replace(
        p,
        c=np.r_[p.c, 1e10 * p.value_unit / units],
        Q=np.pad(p.Q, (0, 2 * m)),
        A=np.c_[p.A, np.eye(m), -np.eye(m)],
        bounds=np.c_[p.bounds, np.tile([[0], [inf]], 2 * m)],
        x=np.pad(p.x, (0, 2 * m)),
        x_unit=np.r_[p.x_unit, units],
    )


def add_constant(p, rng):
    """Add a huge constant, or the one that makes the optimal value zero."""
    value = (p.c + p.Q @ p.x / 2) @ p.x
    return replace(p, constant=rng.choice([-value, 1e12 * p.value_unit]))


RESCALINGS = [scale_costs, scale_rows, scale_columns, scale_x]
DISGUISES = [*RESCALINGS, add_idle_bounds, duplicate_rows, add_penalties, add_constant, translate]


def with_solution_at_origin(p, rng):
    """Translate so that no side is violated by x = 0, and the data gives no sign of a size."""
    sides, bounds = p.sides - p.A @ p.x, p.bounds - p.x
    return replace(p, c=p.c + p.Q @ p.x, sides=sides, bounds=bounds, x=0 * p.x)
