"""`linprog`: the solver behind the arguments and the result of SciPy's function of that name."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from ipmlib.arrays import Array, Matrix, as_count, as_matrix, as_number, as_vector
from ipmlib.problems.model import Model, as_bounds
from ipmlib.results import Status
from ipmlib.solver.solution import Progress, print_progress
from ipmlib.solver.solve import solve

METHODS = ("interior-point", "highs", "highs-ipm", "highs-ds", "simplex", "revised simplex")
USED_OPTIONS = {"maxiter", "tol", "disp", "presolve", "time_limit"}
HIGHS_TOLERANCES = ["primal_feasibility_tolerance", "dual_feasibility_tolerance"]
HIGHS_TOLERANCES += ["ipm_optimality_tolerance"]
IGNORED_OPTIONS = {"autoscale", "rr", "rr_method", "alpha0", "beta", "sparse", "lstsq", "sym_pos"}
IGNORED_OPTIONS |= {"cholesky", "pc", "ip", "permc_spec"}
CODES = {
    Status.OPTIMAL: 0,
    Status.ITERATION_LIMIT: 1,
    Status.TIME_LIMIT: 1,
    Status.INFEASIBLE: 2,
    Status.UNBOUNDED: 3,
    Status.NUMERICAL_TROUBLE: 4,
}


def linprog(
    c: ArrayLike,
    A_ub: Matrix = None,
    b_ub: ArrayLike | None = None,
    A_eq: Matrix = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "interior-point",
    callback: Callable[[OptimizeResult], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimise ``c @ x`` subject to ``A_ub @ x <= b_ub``, ``A_eq @ x == b_eq`` and bounds.

    This stands in for ``scipy.optimize.linprog(method="interior-point")``.

    Parameters
    ----------
    c : array_like, shape (n,)
    A_ub, b_ub, A_eq, b_eq : array_like or sparse, optional
        An entry of `b_ub` may be infinite.
    bounds : pair, sequence of pairs or scipy.optimize.Bounds, optional
        None in a pair means no bound.
    method : str
        Any of SciPy's names. The method is the same whichever is given. All but "interior-point"
        return a vertex in SciPy, and so give an `OptimizeWarning` here.
    callback : callable, optional
        Called at each iterate with an `OptimizeResult`.
    options : dict, optional
        "maxiter", "tol", "disp", "presolve" and "time_limit". Without "tol", the least of
        HiGHS's tolerances is used, if any is given. The options that tuned SciPy's
        implementation are accepted and have no effect.
    x0 : array_like, optional
        Not used, as in SciPy.
    integrality : array_like, optional
        Must be all zero.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With `x`, `fun`, `slack`, `con`, `success`, `status`, `message` and `nit`, and with
        `residual` and `marginals` in each of `ineqlin`, `eqlin`, `lower` and `upper`. The status
        is 0 (optimal), 1 (a limit was reached), 2 (infeasible), 3 (unbounded) or 4 (numerical
        trouble). Unless it is 0, the marginals are None.

    Examples
    --------
    >>> result = linprog([-1, -2], A_ub=[[1, 1], [-1, 2]], b_ub=[7, 5])
    >>> result.status, result.x.round(6), result.ineqlin.marginals.round(4)
    (0, array([3., 4.]), array([-1.3333, -0.3333]))
    """
    settings = _settings(method, options, x0, integrality)
    cost = as_vector("c", _squeezed(c))
    upper_rows, b = _rows("A_ub", A_ub, "b_ub", b_ub, cost.size)
    equal_rows, e = _rows("A_eq", A_eq, "b_eq", b_eq, cost.size)
    lower, upper = _bounds(bounds, cost.size)
    A = sp.vstack([upper_rows, equal_rows])
    model = Model(
        cost, A, np.r_[np.full(b.size, -np.inf), e], np.r_[b, e], lower=lower, upper=upper
    )

    def state(x: Array, **fields: Any) -> OptimizeResult:
        slack, con = b - upper_rows @ x, e - equal_rows @ x
        return OptimizeResult(x=x, fun=float(cost @ x), slack=slack, con=con, **fields)

    def report(progress: Progress) -> None:
        if settings.get("disp"):
            print_progress(progress)
        if callback and progress.x is not None:
            fields = {"status": 0, "success": False, "complete": False, "message": "", "phase": 1}
            callback(state(progress.x, nit=progress.iteration, **fields))

    solution = solve(
        model,
        tolerance=as_number("options['tol']", settings.get("tol", 1e-8), 0, 1),
        max_iterations=as_count("options['maxiter']", _whole(settings.get("maxiter", 1000)), 0),
        time_limit=settings.get("time_limit"),
        presolve=settings.get("presolve", True),
        callback=report if callback or settings.get("disp") else None,
    )
    code, x = CODES[solution.status], solution.x
    message = f"{solution.status}: {solution.message}"
    result = state(x, status=code, success=code == 0, message=message, nit=solution.iterations)
    result["crossover_nit"] = 0
    marginals: list[Any] = [None] * 4
    if code == 0 and solution.y is not None and solution.z is not None:
        marginals = [
            *np.split(solution.y, [b.size]),
            solution.z.clip(min=0),
            solution.z.clip(max=0),
        ]
    residuals = {
        "ineqlin": result.slack,
        "eqlin": result.con,
        "lower": x - lower,
        "upper": upper - x,
    }
    for (name, residual), marginal in zip(residuals.items(), marginals, strict=True):
        result[name] = OptimizeResult(residual=residual, marginals=marginal)
    if settings.get("disp"):
        print(message)
    return result


def _settings(
    method: str, options: Mapping[str, Any] | None, x0: object, integrality: Any
) -> dict[str, Any]:
    if integrality is not None and np.any(integrality):
        raise ValueError(
            "integrality is not supported: this solver has only continuous variables; "
            "use scipy.optimize.milp, or leave integrality out to solve the relaxation"
        )
    if str(method).lower() not in METHODS:
        raise ValueError(f"method must be 'interior-point' or another of SciPy's, not {method!r}")
    if str(method).lower() != "interior-point":
        note = (
            f"SciPy's method {method!r} returns a vertex. This is an interior-point method, and "
            "where several points are optimal it returns one between them; see ipmlib.purify"
        )
        warnings.warn(note, OptimizeWarning, stacklevel=3)
    settings = {name: value for name, value in (options or {}).items() if value is not None}
    if asked := [settings.pop(name) for name in HIGHS_TOLERANCES if name in settings]:
        settings.setdefault("tol", min(asked))
    if settings.get("time_limit") == 0:  # HiGHS allows it, and stops at once
        settings["time_limit"] = sys.float_info.min
    if unknown := sorted(settings.keys() - USED_OPTIONS - IGNORED_OPTIONS):
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3
        )
    if x0 is not None:
        warnings.warn("x0 is not used by this method", OptimizeWarning, stacklevel=3)
    return settings


def _whole(value: Any) -> Any:
    if isinstance(value, float) and value == np.inf:
        return sys.maxsize
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _squeezed(data: Any) -> Any:
    """Drop axes of length one, as SciPy does. What is not an array is left for validation."""
    try:
        return np.atleast_1d(np.squeeze(np.asarray(data)))
    except ValueError:
        return data


def _rows(name: str, A: Matrix, side_name: str, side: Any, n: int) -> tuple[Matrix, Array]:
    matrix = sp.csr_array(as_matrix(name, [] if A is None else A, n))
    values = _squeezed([] if side is None else side)
    if len(values) != matrix.shape[0]:
        raise ValueError(
            f"{side_name} must have {matrix.shape[0]} entries, one for each row of {name}, "
            f"but has {len(values)}"
        )
    return matrix, as_bounds(side_name, values, matrix.shape[0])


def _bounds(bounds: Any, n: int) -> tuple[Array, Array]:
    if hasattr(bounds, "lb"):
        return as_bounds("bounds.lb", bounds.lb, n), as_bounds("bounds.ub", bounds.ub, n)
    wanted = f"bounds must be one pair (min, max), or {n} of them"
    try:
        pairs = np.array([] if bounds is None else bounds, dtype=float)  # None becomes NaN
    except (TypeError, ValueError):
        raise ValueError(wanted) from None
    if not pairs.size:
        pairs = np.array([0, np.inf])
    if pairs.shape not in ((n, 2), (2,), (1, 2), (2, 1)):
        raise ValueError(f"{wanted}, but has shape {pairs.shape}")
    pairs = pairs.reshape(-1, 2)
    lower, upper = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return as_bounds("bounds", lower, n), as_bounds("bounds", upper, n)
