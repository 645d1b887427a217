"""Running a teaching method on a `Model`, such as one that was read from a file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ipmlib.arrays import dense, require_dense
from ipmlib.functions.elementary import Linear, Quadratic
from ipmlib.problems.model import Model
from ipmlib.problems.smooth import ConvexProblem
from ipmlib.results import Result, Status


def run_on_model(model: Model, method: Callable[[ConvexProblem], Result]) -> Result:
    """Return the method's result with the sense and the multipliers of a `Solution`.

    The trace is that of the minimisation, whose inequalities are the upper and then the lower
    bounds on the rows and variables.
    """
    sign = -1.0 if model.maximise else 1.0
    require_dense(model.n, model.n)
    M = np.vstack([dense(model.A), np.eye(model.n)])
    lower, upper = np.r_[model.row_lower, model.lower], np.r_[model.row_upper, model.upper]
    if (lower == np.inf).any() or (upper == -np.inf).any():
        raise ValueError("problem has a lower bound of inf or an upper bound of -inf")
    # An empty row that holds anyway must go, or it could leave no interior.
    needed = M.any(axis=1) | (lower > 0) | (upper < 0)
    equal = needed & (lower == upper)
    above, below = (needed & ~equal & np.isfinite(bound) for bound in (upper, lower))
    c, constant = sign * model.c, sign * model.constant
    objective = Linear(c, constant) if model.Q is None else Quadratic(sign * model.Q, c, constant)
    G, h = np.vstack([M[above], -M[below]]), np.r_[upper[above], -lower[below]]

    result = method(ConvexProblem(objective, G=G, h=h, A=M[equal], b=lower[equal]))

    result = replace(result, objective=sign * result.objective)
    if result.z is None or result.y is None:
        return result
    multipliers = np.zeros(lower.size)
    multipliers[equal] = result.y
    multipliers[above] -= result.z[: above.sum()]
    multipliers[below] += result.z[above.sum() :]
    if result.status != Status.INFEASIBLE:
        multipliers *= sign
    return replace(result, y=multipliers[: model.m], z=multipliers[model.m :])
