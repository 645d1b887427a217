"""`solve`: its arguments, polishing, and the Solution."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ipmlib.arrays import as_count, as_number
from ipmlib.problems.conic import ConeProblem
from ipmlib.problems.linear import InequalityLP, StandardLP
from ipmlib.problems.model import Model
from ipmlib.problems.smooth import ConvexProblem
from ipmlib.results import Status
from ipmlib.solver.conversion import Converted, converted
from ipmlib.solver.general_form import Candidate, GeneralForm
from ipmlib.solver.polish import polished
from ipmlib.solver.search.monitor import Monitor
from ipmlib.solver.search.questions import Search
from ipmlib.solver.search.run import Measured, Outcome
from ipmlib.solver.solution import Progress, Solution
from ipmlib.solver.verification.optimality import errors

FURTHER = 1e-12  # the tolerance at which polishing makes its second guess of the active set
MESSAGES = {
    Status.OPTIMAL: "the gap and both residuals are within the tolerance",
    Status.INFEASIBLE: "no point is feasible, as the multipliers y and z prove",
    Status.UNBOUNDED: "x is feasible, and the objective improves without limit along ray",
    Status.ITERATION_LIMIT: "the limit on iterations was reached; x is the best point found",
    Status.TIME_LIMIT: "the limit on time was reached; x is the best point found",
    Status.INTERRUPTED: "the run was interrupted; x is the best point found",
    Status.NUMERICAL_TROUBLE: "the tolerance could not be reached; x is the best point found",
}


def solve(
    problem: Model | InequalityLP | StandardLP | ConvexProblem | ConeProblem,
    *,
    tolerance: float = 1e-8,
    max_iterations: int = 500,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    presolve: bool = True,
    polish: bool = False,
) -> Solution:
    """Solve a linear, convex quadratic or cone program, dense or sparse, by Mehrotra's method.

    The problem needs no start, no interior, no independent rows and no bounded set of solutions.
    But with curved cones and no interior it may be ill-posed, and then gets no verdict.

    Parameters
    ----------
    problem : Model, InequalityLP, StandardLP, ConeProblem or ConvexProblem
        A `ConvexProblem` must have a linear or quadratic objective, and its constraints must be
        linear, quadratics or cones.
    tolerance : float
        A bound on the relative gap and on both relative residuals, on the original data, as
        chapter 17 defines them.
    max_iterations : int
        The limit on the iterations of all attempts together.
    time_limit : float, optional
        In seconds. It is looked at between iterations.
    callback : callable, optional
        Called with a `Progress` at each iterate. If it returns True, the solver stops.
    presolve : bool
        Like `polish`, this has no effect on a problem with a curved cone.
    polish : bool
        Guess which bounds are active at the optimum, and project on them. If the result is
        verified and no worse, it is returned with `polished` set: its active bounds are met
        exactly, all other multipliers are zero, and both residuals are below 1e-11.

    Returns
    -------
    Solution

    Examples
    --------
    >>> model = Model([3, 2], [[1, 1], [1, 3]], row_upper=[4, 7], upper=[3, np.inf], maximise=True)
    >>> solution = solve(model)
    >>> solution.status, round(solution.objective, 6), solution.x.round(6), solution.y.round(6)
    ('optimal', 11.0, array([3., 1.]), array([2., 0.]))
    """
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function, not {type(callback).__name__}")
    monitor = Monitor(
        as_number("tolerance", tolerance, 0, 1),
        as_count("max_iterations", max_iterations, least=0),
        np.inf if time_limit in (None, np.inf) else as_number("time_limit", time_limit, 0),
        callback,
    )
    if isinstance(problem, Model) and (contradiction := _crossed_bounds(problem)):
        objective, x = -np.inf if problem.maximise else np.inf, np.zeros(problem.n)
        return Solution(status=Status.INFEASIBLE, message=contradiction, x=x, objective=objective)
    # Infinite bounds and diverging iterates are expected, and each verdict is verified.
    with np.errstate(all="ignore"):
        given = converted(problem)
        monitor.sign, form = given.sign, given.form
        search = Search(form, monitor, bool(presolve))
        outcome, exact = search.outcome(), None
        if polish and outcome.status == Status.OPTIMAL and not form.cone:
            exact = _polished(form, outcome.best, monitor, bool(presolve))
        if exact:
            outcome = outcome._replace(best=Measured(exact, errors(form, *exact)))
    monitor.finish(outcome.best.errors, outcome.best.candidate.x)
    return _solution(given, outcome, monitor, search.certificates.radius, bool(exact))


def _crossed_bounds(model: Model) -> str:
    for kind, lower, upper, names in (
        ("variable", model.lower, model.upper, model.column_names),
        ("row", model.row_lower, model.row_upper, model.row_names),
    ):
        for i in np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf)):
            name = repr(names[i]) if names else i
            return (
                f"no number lies between the bounds {lower[i]:g} and {upper[i]:g} of {kind} {name}"
            )
    return ""


def _polished(
    form: GeneralForm, best: Measured, monitor: Monitor, presolve: bool
) -> Candidate | None:
    """Polish the solution. If its active set is not yet clear, go further along the path first."""

    def is_late() -> bool:
        return monitor.seconds >= monitor.time_limit

    exact = polished(form, best.candidate, best.errors.worst, is_late)
    if exact or is_late() or monitor.tolerance <= FURTHER:
        return exact
    steps = min(2 * monitor.iterations + 10, monitor.max_iterations)
    further = Monitor(FURTHER, steps, monitor.time_limit - monitor.seconds)
    nearer = Search(form, further, presolve).outcome().best
    return polished(form, nearer.candidate, best.errors.worst, is_late)


def _solution(
    given: Converted, outcome: Outcome, monitor: Monitor, radius: float, is_polished: bool
) -> Solution:
    status, ((x, y, z), found, *_) = outcome.status, outcome.best
    is_infeasible, is_unbounded = status == Status.INFEASIBLE, status == Status.UNBOUNDED
    if is_infeasible and outcome.farkas:
        y, z = outcome.farkas
    y, z = given.multipliers(y, z, is_infeasible)
    message = MESSAGES[status]
    if is_infeasible or is_unbounded:
        value = np.inf if is_infeasible else -np.inf
        found = found._replace(
            objective=value, gap=np.inf, dual_residual=np.inf, relative_gap=np.inf
        )
    elif status != Status.OPTIMAL and radius:
        message += f"; any solution has a variable or a multiplier of about {radius:.1e} or more"
    return Solution(
        **found._replace(objective=given.sign * found.objective + 0.0)._asdict(),  # not -0.0
        status=status,
        message=message,
        x=x,
        y=None if is_unbounded else y,
        z=None if is_unbounded else z,
        ray=outcome.ray if is_unbounded else None,
        iterations=monitor.iterations,
        seconds=monitor.seconds,
        history=tuple(monitor.history),
        polished=is_polished,
        _strict_error=outcome.best.error,
    )
