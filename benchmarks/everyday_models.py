"""Seeded models of the kind that textbooks set, in natural units, as a user of CVXPY writes them.

Each family is a function from a random generator to a problem.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import cvxpy as cp
import numpy as np
from numpy.random import Generator
from scipy.linalg import expm

from ipmlib.arrays import Array

Family = Callable[[Generator], cp.Problem]
HORIZONS = (10, 15, 20, 30, 40, 60, 100, 300, 1000, 3000)

# Control


def sampled(F: Array, G: Array, step: float) -> tuple[Array, Array]:
    """Return A and B for the system x' = F x + G u, if u is held for a step."""
    n, k = G.shape
    E = expm(step * np.block([[F, G], [np.zeros((k, n + k))]]))
    return E[:n, :n], E[:n, n:]


def springs(masses: int, step: float, damping: float = 0.0) -> tuple[Array, Array]:
    """Return A and B for unit masses and springs in a row, with a force on every other mass."""
    eye, zero = np.eye(masses), np.zeros((masses, masses))
    K = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * eye
    return sampled(np.block([[zero, eye], [K, damping * K]]), np.vstack([zero, eye])[:, ::2], step)


def plant(rng: Generator, T: int) -> tuple[Array, Array]:
    """Return springs, a chain of integrators, a heated rod or a random stable system."""
    kind, size = rng.integers(5), int(rng.integers(2, 7 if T <= 300 else 4))
    if kind <= 1:
        return springs(size, rng.choice([0.1, 0.25, 0.5, 1]), rng.choice([0, 0.05]))
    if kind == 2:
        order = min(size, 3)
        return sampled(np.eye(order, k=1), np.eye(order)[:, -1:], rng.choice([0.1, 0.5]))
    if kind == 3:
        n = 2 * size
        rod = np.eye(n, k=1) + np.eye(n, k=-1) - 2 * np.eye(n)
        return sampled(rod, np.eye(n)[:, [0, -1]], rng.choice([0.1, 0.5]))
    A = rng.normal(size=(2 * size, 2 * size))
    return 0.98 * A / np.abs(np.linalg.eigvals(A)).max(), rng.normal(size=(2 * size, 2))


def regulator(cost: str, rng: Generator) -> cp.Problem:
    """Keep the state small, with a limited input."""
    T = int(rng.choice(HORIZONS))
    A, B = plant(rng, T)
    x, u = cp.Variable((len(A), T + 1)), cp.Variable((B.shape[1], T))
    size = {
        "linear": lambda v: cp.sum(cp.abs(v)),
        "quadratic": cp.sum_squares,
        "norm": lambda v: cp.sum(cp.norm(v, axis=0)),
    }[cost]
    is_round = cost != "linear" and rng.random() < 0.4
    limit = (cp.norm(u, axis=0) if is_round else cp.abs(u)) <= rng.choice([0.5, 1])
    start = rng.choice([0.3, 1]) * rng.uniform(-1, 1, len(A))
    rules = [x[:, 1:] == A @ x[:, :-1] + B @ u, x[:, 0] == start, limit]
    return cp.Problem(cp.Minimize(size(x) + rng.choice([0.1, 1]) * size(u)), rules)


def transfer(cost: str, rng: Generator) -> cp.Problem:
    """Bring masses on springs to rest with the least fuel or energy. It may be impossible."""
    T = int(rng.choice(HORIZONS[:8]))
    A, B = springs(int(rng.integers(2, 6)), rng.choice([0.5, 1]))
    x, u = cp.Variable((len(A), T + 1)), cp.Variable((B.shape[1], T))
    effort = {
        "linear": cp.sum(cp.abs(u)),
        "quadratic": cp.sum_squares(u),
        "norm": cp.sum(cp.norm(u, axis=0)),
    }[cost]
    start = 0.5 * rng.uniform(-1, 1, len(A))
    rules = [x[:, 1:] == A @ x[:, :-1] + B @ u, x[:, 0] == start, x[:, T] == 0, cp.abs(u) <= 1]
    return cp.Problem(cp.Minimize(effort), rules)


def landing(rng: Generator) -> cp.Problem:
    """Land a rocket inside a cone, in metres and seconds."""
    T, gravity = int(rng.choice([30, 50, 100])), np.array([[0], [0], [9.8]])
    p, v, a, h = cp.Variable((3, T + 1)), cp.Variable((3, T + 1)), cp.Variable((3, T)), 40 / T
    rules = [
        v[:, 1:] == v[:, :-1] + h * (a - gravity),
        p[:, 1:] == p[:, :-1] + h * (v[:, 1:] + v[:, :-1]) / 2,
        p[:, 0] == [*rng.uniform(-300, 300, 2), rng.uniform(500, 1500)],
        v[:, 0] == [*rng.uniform(-20, 20, 2), -30],
        p[:, T] == 0,
        v[:, T] == 0,
        cp.norm(a, axis=0) <= 20,
        p[2] >= 0.5 * cp.norm(p[:2], axis=0),
    ]
    return cp.Problem(cp.Minimize(h * cp.sum(cp.norm(a, axis=0))), rules)


# Estimation


def regression_data(rng: Generator) -> tuple[Array, Array]:
    """Return regressors in units of their own, and noisy observations."""
    m, n = int(rng.integers(40, 200)), int(rng.integers(3, 25))
    X = rng.normal(size=(m, n)) * 10 ** rng.uniform(-1, 2, n) ** rng.integers(2)
    return X, X @ (rng.normal(size=n) * (rng.random(n) < 0.5)) + rng.standard_t(3, m)


def regression(rng: Generator) -> cp.Problem:
    """Fit by one of the usual losses, with or without a penalty."""
    X, y = regression_data(rng)
    w = cp.Variable(X.shape[1])
    r = X @ w - y
    losses = cp.sum_squares(r), cp.norm1(r), cp.norm(r), cp.norm_inf(r), cp.sum(cp.huber(r))
    return cp.Problem(cp.Minimize(losses[rng.integers(5)] + rng.choice([0, 1]) * cp.norm1(w)))


def classifier(rng: Generator) -> cp.Problem:
    """Train a logistic regression or a support vector machine."""
    X, y = regression_data(rng)
    w, b = cp.Variable(X.shape[1]), cp.Variable()
    margins = cp.multiply(np.sign(y), X @ w + b)
    loss = cp.logistic(-margins) if rng.random() < 0.6 else cp.pos(1 - margins)
    penalty = cp.norm1(w) if rng.random() < 0.5 else cp.sum_squares(w)
    return cp.Problem(cp.Minimize(cp.sum(loss) / y.size + 0.01 * penalty))


def tracking(rng: Generator) -> cp.Problem:
    """Smooth the noisy positions of a vehicle, as Kalman's smoother or a robust one does."""
    T = int(rng.choice([50, 200, 1000]))
    A, B = sampled(np.array([[0, 1], [0, -0.05]]), np.array([[0], [1]]), 0.1)
    seen = 0.01 * rng.normal(size=T).cumsum().cumsum() + rng.standard_t(2, T)
    x, push = cp.Variable((2, T)), cp.Variable((1, T - 1))
    misfit = cp.sum(cp.huber(x[0] - seen)) if rng.random() < 0.5 else cp.sum_squares(x[0] - seen)
    rules = [x[:, 1:] == A @ x[:, :-1] + B @ push]
    return cp.Problem(cp.Minimize(cp.sum_squares(push) + 0.1 * misfit), rules)


def trend(rng: Generator) -> cp.Problem:
    """Fit a piecewise constant or linear trend to a random walk."""
    series = 100 + rng.normal(size=rng.choice([100, 500, 2000])).cumsum()
    x = cp.Variable(series.size)
    kinks = cp.norm1(cp.diff(x, int(rng.integers(1, 3))))
    return cp.Problem(cp.Minimize(cp.sum_squares(x - series) + rng.choice([1, 50]) * kinks))


def covariance(rng: Generator) -> cp.Problem:
    """Estimate a sparse inverse covariance, or the nearest correlation matrix."""
    n = int(rng.integers(3, 9))
    S, X = np.cov(rng.normal(size=(n, 3 * n))), cp.Variable((n, n), PSD=True)
    if rng.random() < 0.5:
        return cp.Problem(cp.Minimize(cp.norm(X - 3 * S, "fro")), [cp.diag(X) == 1])
    return cp.Problem(cp.Maximize(cp.log_det(X) - cp.trace(S @ X) - 0.1 * cp.sum(cp.abs(X))))


# Kernels, whose entries fade to nothing


def gaussian(s: Array, t: Array, width: float) -> Array:
    """Return the Gaussian kernel between two sets of points on a line."""
    return np.exp(-(((s[:, None] - t) / width) ** 2) / 2)


def mixture(rng: Generator) -> cp.Problem:
    """Find the likeliest weights of Gaussians on a grid."""
    samples = np.r_[rng.normal(size=rng.integers(50, 150)), rng.normal(rng.uniform(2, 8), 1, 40)]
    L = gaussian(samples, np.linspace(-10, 15, rng.integers(30, 70)), rng.choice([0.5, 1]))
    w = cp.Variable(L.shape[1], nonneg=True)
    return cp.Problem(cp.Maximize(cp.sum(cp.log(L @ w))), [cp.sum(w) == 1])


def deblurring(rng: Generator) -> cp.Problem:
    """Recover spikes from their blurred and noisy image."""
    grid = np.arange(float(rng.integers(50, 150)))
    K, x = gaussian(grid, grid, rng.uniform(1, 5)), cp.Variable(grid.size, nonneg=True)
    image = K @ (rng.exponential(size=grid.size) * (rng.random(grid.size) < 0.08))
    r = K @ x - image - 0.02 * rng.normal(size=grid.size)
    misfit = (cp.sum_squares(r), cp.norm(r), cp.norm1(r))[rng.integers(3)]
    return cp.Problem(cp.Minimize(misfit + 0.05 * cp.sum(x)))


def kernel_machine(rng: Generator) -> cp.Problem:
    """Train a support vector machine with a Gaussian kernel, by its dual."""
    points = rng.uniform(-10, 10, rng.integers(40, 120))
    labels, a = (
        np.sign(np.sin(points) + 0.3 * rng.normal(size=points.size)),
        cp.Variable(points.size),
    )
    K = cp.psd_wrap(gaussian(points, points, rng.uniform(0.3, 2)) * np.outer(labels, labels))
    rules = [a >= 0, a <= rng.choice([1, 10, 100]), labels @ a == 0]
    return cp.Problem(cp.Maximize(cp.sum(a) - cp.quad_form(a, K) / 2), rules)


# Filters


def low_pass(rng: Generator) -> cp.Problem:
    """Design a filter with the least gain in its stop band. It may have taps to spare."""
    n, edge = int(rng.integers(10, 70)), rng.uniform(0.1, 0.4) * np.pi
    w, h = np.linspace(0, np.pi, 10 * n), cp.Variable(n)
    C = np.cos(np.outer(w, np.arange(n)))
    stop = C[w > edge + rng.uniform(0.05, 0.15) * np.pi] @ h
    gain = cp.norm_inf(stop) if rng.random() < 0.7 else cp.norm(stop)
    return cp.Problem(cp.Minimize(gain), [cp.abs(C[w < edge] @ h - 1) <= 0.01])


def antenna(rng: Generator) -> cp.Problem:
    """Steer an array of antennas, with the lowest side lobes."""
    places, angles = rng.uniform(0, 4, (rng.integers(8, 24), 2)), np.radians(np.arange(0, 360, 4))
    response = np.exp(2j * np.pi * np.c_[np.cos(angles), np.sin(angles)] @ places.T)
    w = cp.Variable(len(places), complex=True)
    return cp.Problem(cp.Minimize(cp.max(cp.abs(response[5:-4] @ w))), [response[0] @ w == 1])


# Finance


def returns(rng: Generator) -> Array:
    """Return the daily returns of some assets, a day to a row."""
    days, n = int(rng.choice([60, 250])), int(rng.integers(5, 50))
    market = 0.01 * rng.normal(size=(days, 1)) * rng.uniform(0.5, 1.5, n)
    return market + rng.normal(5e-4, rng.uniform(0.005, 0.03, n), (days, n))


def markowitz(rng: Generator) -> cp.Problem:
    """Trade the mean against the variance, or cap the risk, with shares or with dollars."""
    R, budget = returns(rng), rng.choice([1, 1, 100, 1e4])
    mean, S, w = R.mean(axis=0), np.cov(R.T), cp.Variable(R.shape[1])
    rules = [cp.sum(w) == budget, w >= 0]
    if rng.random() < 0.5:
        return cp.Problem(cp.Maximize(mean @ w - 5 / budget * cp.quad_form(w, S)), rules)
    risk = cp.norm(np.linalg.cholesky(S).T @ w) <= budget * np.sqrt(S.mean())
    return cp.Problem(cp.Maximize(mean @ w), [*rules, risk])


def tail_risk(rng: Generator) -> cp.Problem:
    """Minimise the conditional value at risk, or maximise Kelly's rate of growth."""
    R = returns(rng)
    w, level = cp.Variable(R.shape[1], nonneg=True), cp.Variable()
    shortfall = level + cp.mean(cp.pos(-R @ w - level)) / 0.05
    cost = shortfall if rng.random() < 0.5 else -cp.mean(cp.log(1 + R @ w))
    return cp.Problem(cp.Minimize(cost), [cp.sum(w) == 1])


def savings(rng: Generator) -> cp.Problem:
    """Spread an income over the years, with interest, in thousands of dollars."""
    T, rate = int(rng.choice([20, 40, 80])), rng.uniform(1.01, 1.06)
    income = rng.uniform(30, 80, T) * (np.arange(T) < 0.7 * T)
    wealth, spent = cp.Variable(T + 1, nonneg=True), cp.Variable(T)
    utility = (cp.log(spent), cp.sqrt(spent), cp.minimum(spent, 20 + spent / 2))[rng.integers(3)]
    rules = [wealth[0] == 10, wealth[1:] == rate * wealth[:-1] + income - spent, spent >= 0]
    return cp.Problem(cp.Maximize(0.96 ** np.arange(T) @ utility), rules)


# Optima of zero


def exact_fit(rng: Generator) -> cp.Problem:
    """Fit data that has no noise."""
    X, _ = regression_data(rng)
    r = X @ cp.Variable(X.shape[1]) - X @ rng.normal(size=X.shape[1])
    losses = cp.sum_squares(r), cp.norm1(r), cp.norm(r), cp.norm_inf(r)
    return cp.Problem(cp.Minimize(losses[rng.integers(4)]))


def exact_distribution(rng: Generator) -> cp.Problem:
    """Match a distribution that the constraints allow, or reach a logarithm of one."""
    n = int(rng.integers(2, 40))
    q, F, p = rng.dirichlet(3 * np.ones(n)), rng.normal(size=(n // 3 + 1, n)), cp.Variable(n)
    if rng.random() < 0.5:
        return cp.Problem(cp.Maximize(cp.sum(cp.log(p))), [cp.sum(p) <= n])
    return cp.Problem(cp.Minimize(cp.sum(cp.rel_entr(p, q))), [cp.sum(p) == 1, F @ p == F @ q])


COSTS = ("linear", "quadratic", "norm")
GROUPS: dict[str, dict[str, Family]] = {
    "control": {
        **{f"{cost} regulator": partial(regulator, cost) for cost in COSTS},
        **{f"{cost} transfer": partial(transfer, cost) for cost in COSTS},
        "landing": landing,
    },
    "estimation": {f.__name__: f for f in (regression, classifier, tracking, trend, covariance)},
    "kernels": {f.__name__: f for f in (mixture, deblurring, kernel_machine)},
    "filters": {f.__name__: f for f in (low_pass, antenna)},
    "finance": {f.__name__: f for f in (markowitz, tail_risk, savings)},
    "exact fits": {f.__name__: f for f in (exact_fit, exact_distribution)},
}


def models(seeds: range) -> Iterator[tuple[str, str, Callable[[], cp.Problem]]]:
    """Yield the group and name of each model, and the function that builds it."""
    for group, families in GROUPS.items():
        for number, (name, family) in enumerate(families.items()):
            for seed in seeds:
                yield group, f"{name} {seed}", partial(_built, family, [number, seed])


def _built(family: Family, seed: list[int]) -> cp.Problem:
    return family(np.random.default_rng(seed))
