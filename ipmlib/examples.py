"""Example problems. The random ones take a seed or a NumPy generator, and have a central path."""

from __future__ import annotations

import json
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import numpy as np

from ipmlib.arrays import Array, Seed, as_count, dense, from_entries
from ipmlib.functions.elementary import Linear, LogSumExp, NegativeEntropy, Quadratic
from ipmlib.problems.cone_constraints import LinearConstraint, MatrixConstraint, NormConstraint
from ipmlib.problems.conic import ConeProblem
from ipmlib.problems.linear import InequalityLP, StandardLP
from ipmlib.problems.model import Model
from ipmlib.problems.smooth import ConvexProblem


def polygon(c: tuple[float, float] = (-1.0, -2.0)) -> InequalityLP:
    """Return the book's running example, a hexagon with corners at integer points.

    Parameters
    ----------
    c : pair of float
        The cost. With the default the optimum is -11, at (3, 4).

    Returns
    -------
    InequalityLP
    """
    A = [[0, -1], [2, -1], [1, 1], [-1, 2], [-2, 1], [-1, -1]]
    return InequalityLP(c, A, [0, 8, 7, 5, 1, -1])


def centred_lp(m: int, n: int, seed: Seed = 0, t: float = 1.0) -> tuple[InequalityLP, Array]:
    """Return a random LP together with its central point for t.

    Parameters
    ----------
    m, n : int
        The numbers of inequalities and variables, with m >= n.
    seed : int or Generator
    t : float

    Returns
    -------
    lp : InequalityLP
    x : ndarray
    """
    as_count("m", m, least=as_count("n", n))
    rng = np.random.default_rng(seed)
    A, x, s = rng.standard_normal((m, n)), rng.standard_normal(n), rng.uniform(0.1, 2, m)
    return InequalityLP(-A.T @ (1 / (t * s)), A, A @ x + s), x


def random_lp(m: int, n: int, seed: Seed = 0, *, bounded: bool = False) -> InequalityLP:
    """Return a random LP that is strictly feasible and has a strictly feasible dual.

    Parameters
    ----------
    m, n : int
        The numbers of inequalities and variables, with m >= n.
    seed : int or Generator
    bounded : bool
        Make the feasible set bounded, which needs m > n.

    Returns
    -------
    InequalityLP
    """
    as_count("m", m, least=as_count("n", n) + bounded)
    rng = np.random.default_rng(seed)
    A, x = rng.standard_normal((m, n)), rng.standard_normal(n)
    if bounded:  # a positive combination of the rows vanishes
        A[-1] = -rng.uniform(0.5, 1.5, m - 1) @ A[:-1] / np.sqrt(m)
    s, z = rng.uniform(0.1, 2, (2, m))
    return InequalityLP(-A.T @ z, A, A @ x + s)


def random_standard_lp(p: int, n: int, seed: Seed = 0) -> StandardLP:
    """Return a random standard-form LP that is strictly feasible, as is its dual.

    Parameters
    ----------
    p, n : int
        The numbers of equalities and variables, with p <= n.
    seed : int or Generator

    Returns
    -------
    StandardLP
    """
    as_count("n", n, least=as_count("p", p))
    rng = np.random.default_rng(seed)
    A, y = rng.standard_normal((p, n)), rng.standard_normal(p)
    x, z = rng.uniform(0.1, 2, (2, n))
    return StandardLP(A.T @ y + z, A, A @ x)


def random_qp(m: int, n: int, seed: Seed = 0) -> ConvexProblem:
    """Return a random strictly convex QP with m >= n inequalities and n // 4 equalities."""
    rng = np.random.default_rng(seed)
    lp, x = centred_lp(m, n, rng)
    A = rng.standard_normal((n // 4, n))
    objective = Quadratic(_definite(n, rng), 3 * rng.standard_normal(n))
    return ConvexProblem(objective, G=lp.A, h=lp.b, A=A, b=A @ x)


def random_qcqp(m: int, n: int, seed: Seed = 0) -> ConvexProblem:
    """Return a random problem with a linear cost on the intersection of m ellipsoids."""
    rng = np.random.default_rng(seed)
    x = 2 * rng.standard_normal(as_count("n", n))
    ellipsoids = []
    for _ in range(as_count("m", m)):
        shape = Quadratic(_definite(n, rng), rng.standard_normal(n))
        ellipsoids.append(Quadratic(shape.P, shape.q, -shape.value(x) - rng.uniform(0.5, 2)))
    return ConvexProblem(Linear(rng.standard_normal(n)), ellipsoids)


def random_geometric_program(m: int, n: int, seed: Seed = 0) -> ConvexProblem:
    """Return a random geometric program in convex form, with m constraints of five terms."""
    rng = np.random.default_rng(seed)
    x = rng.standard_normal(as_count("n", n))
    constraints = []
    for _ in range(as_count("m", m)):
        A, terms_at_x = rng.standard_normal((5, n)), rng.uniform(0.01, 0.19, 5)
        constraints.append(LogSumExp(A, np.log(terms_at_x) - A @ x))
    # Exponents that surround the origin make the objective grow in every direction.
    exponents = random_lp(2 * n + 1, n, rng, bounded=True).A
    return ConvexProblem(LogSumExp(exponents, rng.standard_normal(2 * n + 1)), constraints)


def random_entropy_problem(m: int, n: int, seed: Seed = 0) -> ConvexProblem:
    """Return the search for the distribution on n points of most entropy under m inequalities."""
    rng = np.random.default_rng(seed)
    x = rng.dirichlet(np.ones(as_count("n", n)))
    G = rng.standard_normal((as_count("m", m), n))
    h = G @ x + rng.uniform(0.01, 0.05, m)
    return ConvexProblem(NegativeEntropy(n), G=G, h=h, A=np.ones((1, n)), b=[1])


def interior_points(lp: InequalityLP, x: Array, count: int, seed: Seed = 0) -> Array:
    """Return strictly feasible points of an LP, from a random walk that likes the boundary.

    Parameters
    ----------
    lp : InequalityLP
    x : ndarray
        A strictly feasible point, at which each short walk begins.
    count : int
    seed : int or Generator

    Returns
    -------
    ndarray, shape (count, n)
    """
    rng, A = np.random.default_rng(seed), dense(lp.A)
    points = np.tile(np.asarray(x, dtype=float), (as_count("count", count), 1))
    for _ in range(2):
        v = rng.standard_normal(points.shape)
        rates = v @ A.T / (lp.b - points @ A.T)
        # In a direction with no wall ahead, go a few times as far as the wall behind.
        reach = 1 / np.maximum(rates.max(axis=1), np.abs(rates).max(axis=1) / 10)
        points += (0.99 * rng.beta(0.7, 0.7, count) * reach)[:, None] * v
    return points


def random_cone_problem(n: int, seed: Seed = 0) -> ConeProblem:
    """Return a random problem on a bounded set, with one block of each kind of cone."""
    rng = np.random.default_rng(seed)
    x, (G, F) = rng.standard_normal(as_count("n", n)), rng.standard_normal((2, n + 1, n))
    matrices = rng.standard_normal((n, 4, 4))
    matrices += matrices.transpose(0, 2, 1)
    constraints = (
        LinearConstraint(G, G @ x + rng.uniform(0.1, 1, n + 1)),
        NormConstraint(F, -F @ x, e=2.0),
        MatrixConstraint(_definite(4, rng) - np.tensordot(x, matrices, 1), matrices),
    )
    return ConeProblem(rng.standard_normal(n), constraints)


def in_slacks(lp: InequalityLP) -> tuple[StandardLP, Callable[[Array], Array]]:
    """Rewrite an LP with A of rank n in standard form, with its slacks as the variables.

    Returns
    -------
    StandardLP
        It has the same central path and multipliers z, and its cost differs by a constant.
    callable
        The map from its points, one or many, back to those of `lp`.
    """
    A = dense(lp.A)
    inverse, equations = np.linalg.pinv(A), np.linalg.svd(A.T)[2][np.linalg.matrix_rank(A) :]
    standard = StandardLP(-lp.c @ inverse, equations, equations @ lp.b)
    return standard, lambda s: (lp.b - s) @ inverse.T


def banded_model(n: int, seed: Seed = 0) -> Model:
    """Return a random LP with n bounded variables and n // 2 rows, each of six neighbours."""
    rng, m = np.random.default_rng(seed), as_count("n", n, least=6) // 2
    columns = np.minimum(2 * np.arange(m), n - 6)[:, None] + np.arange(6)
    rows = np.arange(m).repeat(6)
    A = from_entries(rows, columns.ravel(), rng.standard_normal(6 * m), (m, n), sparse=True)
    values, room = A @ rng.uniform(0, 10, n), rng.choice([0, 1], m)
    return Model(rng.standard_normal(n), A, values - room, values + room, upper=10)


def bakery_mps() -> str:
    """Return the text of a small MPS file."""
    return (files("ipmlib") / "data" / "bakery.mps").read_text("utf-8")


def recorded_benchmark(*, cones: bool = False) -> dict[str, Any]:
    """Return the "setting" and "problems" of the benchmark of chapter 19, or with `cones` of 22."""
    name = "cone_benchmark.json" if cones else "benchmark.json"
    return dict(json.loads((files("ipmlib") / "data" / name).read_text("utf-8")))


def orthant_lp(m: int) -> InequalityLP:
    """Return the LP of minimising the sum of x >= 0, on which many bounds are attained.

    Its central path is the straight line x = 1 / t.
    """
    return InequalityLP(np.ones(as_count("m", m)), -np.eye(m), np.zeros(m))


def repeated_wall(lp: InequalityLP, row: int, copies: int) -> InequalityLP:
    """Return the same LP with `copies` more copies of one inequality, which bend its path."""
    rows = [*range(lp.m), *[row] * as_count("copies", copies, least=0)]
    return InequalityLP(lp.c, lp.A[rows], lp.b[rows])


def near_central_cases(count: int, seed: Seed = 0) -> list[tuple[InequalityLP, float, Array]]:
    """Return random cases (lp, t, x) with x at a local distance of up to 0.99 from x*(t)."""
    rng, cases = np.random.default_rng(seed), []
    for _ in range(as_count("count", count)):
        n, t = int(rng.integers(1, 6)), 10 ** rng.uniform(-1, 1)
        lp, x = centred_lp(n + int(rng.integers(0, 9)), n, rng, t)
        v = rng.standard_normal(n)
        cases.append((lp, t, x + rng.uniform(0, 0.99) * v / np.linalg.norm(lp.A @ v / lp.slack(x))))
    return cases


def _definite(n: int, rng: np.random.Generator) -> Array:
    root = rng.standard_normal((n, n))
    return root.T @ root / n + 0.1 * np.eye(n)
