"""Newton's method: unconstrained, with equality constraints, and from an infeasible start."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import (
    Array,
    Index,
    Matrix,
    as_choice,
    as_number,
    as_system,
    as_vector,
    diagonal_matrix,
    is_sparse,
    norm,
)
from ipmlib.functions.base import Function, as_function
from ipmlib.functions.elementary import Linear
from ipmlib.methods.support.run import Budget, Trace, as_setup, conclude, with_all_rows
from ipmlib.methods.support.verify import check_functions, is_verified_minimum, verified_equations
from ipmlib.problems.program import Equalities
from ipmlib.results import Breakdown, Iterate, Result, Status
from ipmlib.steps import kkt as kkt_solvers
from ipmlib.steps.kkt import KKTSolver, solve_whole
from ipmlib.steps.line_search import DEFAULT_SEARCH, Backtracking, Search, as_search, backtrack
from ipmlib.steps.newton import Direction, newton_step, with_fallback

KKT_SOLVERS: dict[str, KKTSolver] = {
    "whole": kkt_solvers.solve_dense_or_sparse,
    "elimination": partial(kkt_solvers.solve_by_elimination, solver=kkt_solvers.definite_solver),
}
LARGEST_DENSE = 1000  # variables, up to which the rows of A are examined by a dense factorisation
ON_THE_PLANE = 1e-9  # the relative error up to which A x = b counts as satisfied


def newton_iterates(
    f: Function, x: Array, eps: float, step: Direction, search: Search = backtrack
) -> Iterator[Iterate]:
    """Minimise f from x. The function step(f, x) gives the step and the decrement."""
    alpha = 0.0  # no step led to the first iterate
    while True:
        dx, lam = step(f, x)
        yield Iterate(x, alpha=alpha, decrement=lam)
        if lam**2 / 2 <= eps:
            return
        alpha = search(lambda alpha: f.change(x, alpha * dx), -(lam**2))
        x = x + alpha * dx


def infeasible_newton_iterates(
    f: Function,
    A: Matrix,
    b: Array,
    x: Array,
    y: Array,
    eps: float,
    solve: KKTSolver = solve_whole,
    search: Search = backtrack,
) -> Iterator[Iterate]:
    """Minimise f subject to A x = b, from any x in the domain and any y."""

    def residuals(x: Array, y: Array) -> tuple[Array, Array]:
        return f.gradient(x) - A.T @ y, A @ x - b

    def size(x: Array, y: Array) -> float:
        if not f.value(x) < np.inf:  # outside the domain
            return np.inf
        return float(np.linalg.norm(np.concatenate(residuals(x, y))))

    alpha = 0.0
    while True:
        r = size(x, y)
        yield Iterate(x, y=y, alpha=alpha, residual=r)
        if r <= eps:
            return
        dx, dy = solve(f.hessian(x), A, *residuals(x, y))
        alpha = search(lambda alpha: size(x + alpha * dx, y + alpha * dy) - r, -r)
        x, y = x + alpha * dx, y + alpha * dy


def newton(
    f: Function,
    x0: ArrayLike | None = None,
    *,
    A: Matrix = None,
    b: ArrayLike | None = None,
    eps: float = 1e-10,
    line_search: Backtracking = DEFAULT_SEARCH,
    kkt: str = "whole",
    max_steps: int = 200,
) -> Result:
    """Minimise f, optionally subject to A x = b, by Newton's method with backtracking.

    Parameters
    ----------
    f : Function
    x0 : array_like, optional
        A point of the domain with ``A @ x0 = b``. Without one, `infeasible_newton` finds it.
    A, b : array_like or sparse, optional
        Equality constraints. Redundant ones are left out, and get the multiplier zero.
    eps : float
        Stop when half the squared decrement, returned as `gap`, is at most `eps`, and a look at
        the slopes around x confirms that f can fall by no more.
    line_search : Backtracking
    kkt : {"whole", "elimination"}
        How to solve the KKT system. Either is sparse if the Hessian is.
    max_steps : int

    Returns
    -------
    Result

    Examples
    --------
    >>> from ipmlib import LogSumExp
    >>> newton(LogSumExp([[1], [-1]]), [1.0]).x.round(4) + 0
    array([0.])
    """
    x, A, b, solve = _validate(f, x0, A, b, kkt)
    search = as_search(line_search)
    if x0 is not None and not _satisfies(A, b, x):
        raise ValueError("x0 does not satisfy A @ x0 = b; leave it out or use infeasible_newton")

    def method(A: Matrix, b: Array, rows: Index) -> Iterator[Iterate]:
        start, y = x, np.zeros(b.size)
        if not _satisfies(A, b, x):
            approach = infeasible_newton_iterates(f, A, b, x, y, 0, _or_regularised(solve), search)
            start = (yield from as_setup(approach, lambda it: _satisfies(A, b, it.x))).x

        def solve_and_keep_y(H: Matrix, A: Matrix, g: Array, r: Array) -> tuple[Array, Array]:
            nonlocal y
            dx, y = solve(H, A, g, r)
            return dx, y

        step: Direction = partial(newton_step, A=A, solve=solve_and_keep_y)
        step = step if isinstance(f, Linear) else with_fallback(step)
        for iterate in newton_iterates(f, start, 0, step, search):
            yield replace(iterate, y=y, gap=iterate.decrement**2 / 2)

    return _run(f, A, b, x, method, "gap", eps, max_steps)


def infeasible_newton(
    f: Function,
    x0: ArrayLike | None = None,
    *,
    A: Matrix,
    b: ArrayLike,
    y0: ArrayLike | None = None,
    eps: float = 1e-9,
    line_search: Backtracking = DEFAULT_SEARCH,
    kkt: str = "whole",
    max_steps: int = 200,
) -> Result:
    """Minimise f subject to A x = b from a start that need not satisfy the constraints.

    Parameters
    ----------
    f : Function
    x0 : array_like, optional
        Any point of the domain.
    A, b : array_like or sparse
        Equality constraints, as in `newton`.
    y0 : array_like, optional
        The first multipliers; zero by default.
    eps : float
        Stop when the norm of the residual of the optimality conditions is at most `eps`, and a
        look at the slopes around x confirms that f can fall by no more.
    line_search, kkt, max_steps
        As in `newton`.

    Returns
    -------
    Result
    """
    x, A, b, solve = _validate(f, x0, A, b, kkt)
    search = as_search(line_search)
    y = np.zeros(b.size) if y0 is None else as_vector("y0", y0, b.size, "one for each row of A")

    def method(A: Matrix, b: Array, rows: Index) -> Iterator[Iterate]:
        return infeasible_newton_iterates(f, A, b, x, y[rows], 0, _or_regularised(solve), search)

    return _run(f, A, b, x, method, "residual", eps, max_steps)


def _run(
    f: Function,
    A: Matrix,
    b: Array,
    x: Array,
    method: Callable[[Matrix, Array, Index], Iterator[Iterate]],
    measure: str,
    eps: float,
    max_steps: int,
) -> Result:
    """Run the method on independent rows, until its `measure` is at most eps and that is verified.

    The listings are given the tolerance zero, so that they go on where verification fails.
    """
    eps, budget, rows = as_number("eps", eps, 0), Budget(max_steps), np.arange(b.size)
    check_functions({"f": f}, x)
    if b.size and f.n <= LARGEST_DENSE:
        equalities = Equalities(A, b)
        found, rows = verified_equations(equalities, x), equalities.independent
        if found.status != Status.STRICTLY_FEASIBLE:
            return found

    @cache
    def is_solved(iterate: Iterate) -> bool:
        if iterate.y is None or not getattr(iterate, measure) <= eps:
            return False
        return is_verified_minimum(f, A[rows], b[rows], iterate.x, iterate.y[rows], eps)

    def verified(trace: Trace) -> Iterate:
        if not is_solved(trace[-1]):
            raise Breakdown("the step vanishes, but the slopes around x do not confirm a minimum")
        if rows.size < b.size and not _satisfies(A, b, trace[-1].x):
            raise Breakdown("a row of A nearly depends on the others; rescale the variables")
        return trace[-1]

    name = "half the squared decrement" if measure == "gap" else "the residual"
    result = conclude(
        (with_all_rows(iterate, rows, b.size) for iterate in method(A[rows], b[rows], rows)),
        x,
        f.value,
        budget,
        verified=verified,
        success=f"{name} is at most eps",
        until=is_solved,
        best=lambda trace: replace(trace[-1], gap=np.inf),
    )
    check_functions({"f": f}, result.x)
    return result


def _or_regularised(solve: KKTSolver) -> KKTSolver:
    """Return a solver that adds to the Hessian where the KKT matrix is singular."""

    def solver(H: Matrix, A: Matrix, g: Array, r: Array) -> tuple[Array, Array]:
        with suppress(np.linalg.LinAlgError):
            return solve(H, A, g, r)
        shift = diagonal_matrix(np.full(g.size, norm(g) or 1.0), is_sparse(H))
        return solve(H + shift, A, g, r)

    return solver


def _validate(
    f: Function, x0: ArrayLike | None, A: Matrix, b: ArrayLike | None, kkt: str
) -> tuple[Array, Matrix, Array, KKTSolver]:
    n = as_function("f", f).n
    A, b = as_system("A b", A, b, n)
    guesses = [np.zeros(n), np.ones(n)] if f.point is None else [f.point]
    for x in guesses if x0 is None else [as_vector("x0", x0, n)]:
        if f.value(x) < np.inf:
            return x.copy(), A, b, KKT_SOLVERS[as_choice("kkt", kkt, list(KKT_SOLVERS))]
    raise ValueError("x0 must be a point of the domain of f: give one where f is finite")


def _satisfies(A: Matrix, b: Array, x: Array) -> bool:
    return bool((np.abs(A @ x - b) <= ON_THE_PLANE * (1 + abs(A) @ np.abs(x))).all())
