"""The way to the optional extra, which ``import ipmlib`` must not load."""

from __future__ import annotations

from typing import Any


def cvxpy_solver() -> Any:
    """Return `solve` as a solver for CVXPY: ``problem.solve(solver=ipmlib.cvxpy_solver())``.

    The keyword arguments of `solve` can follow in that call, and so can ``verbose=True``. The
    `Solution` is kept as ``problem.solver_stats.extra_stats``. A limit gives CVXPY's status
    "user_limit". A run that stalls gives "optimal_inaccurate" if its relative errors are under
    1e-4, row by row and with the gap relative to the objective itself. Otherwise it gives CVXPY's
    `SolverError`, as do integer variables and power cones.

    Returns
    -------
    ConicSolver

    Raises
    ------
    ImportError
        Without CVXPY 1.9 or later, which the extra ``cvxpy`` installs.
    """
    try:
        from ipmlib.solver.for_cvxpy import SOLVER
    except ImportError as error:
        remedy = "pip install '.[cvxpy]' in ipmlib's checkout"
        raise ImportError(f"cvxpy_solver needs CVXPY 1.9 or later: {remedy} ({error})") from error
    return SOLVER
