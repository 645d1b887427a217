"""Phase I: find a strictly feasible point, or evidence that there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import ROUNDING, Array, as_choice, as_number, as_vector, largest
from ipmlib.barriers.inequalities import Inequalities, LinearInequalities, Stack
from ipmlib.functions.base import Extended, Function
from ipmlib.functions.elementary import Linear
from ipmlib.methods.barrier_loop import barrier_iterates
from ipmlib.methods.support import evidence
from ipmlib.methods.support.centering import run_barrier
from ipmlib.methods.support.domains import enter_domains, guess_point
from ipmlib.methods.support.recording import Budget, record
from ipmlib.problems.base import Problem, as_program
from ipmlib.problems.cone_constraints import LinearConstraint
from ipmlib.problems.program import Equalities, Program
from ipmlib.results import Iterate, Result, Status

RADII = (1e1, 1e3, 1e5, 1e7, 1e9, 1e11, 1e13)  # of the search box, in units of the problem's scale
RESOLUTION = 1e-12  # the smallest slack that can be trusted, in units of the box's radius
NEARLY_DONE = 1e4  # times the final gap: a centre that is good enough if rounding ends the path
WORTH_A_REPAIR = 1e-9  # the relative miss at which multipliers are tried as a certificate
SUM_ROUNDING = 100 * ROUNDING  # of a certificate's value, relative to its terms


def phase_one_iterates(
    relaxed: Inequalities,
    x0: Array,
    u0: Array,
    is_feasible: Callable[[Array], bool],
    R: float,
    eps: float,
    minimise: Callable[..., Iterator[Iterate]] = barrier_iterates,
) -> Iterator[Iterate]:
    """Minimise u subject to the relaxed constraints on (x, u), and |x - x0| <= R."""
    n = x0.size
    x_part, u_part = np.split(np.eye(n + u0.size), [n])  # pick x and u out of (x, u)
    box = LinearConstraint(np.vstack([x_part, -x_part]), np.r_[x0 + R, R - x0])
    cost, m_prime = Linear(u_part.sum(axis=0)), relaxed.theta + 2 * n
    t0 = m_prime / u0.sum()
    for iterate in minimise(cost, relaxed + box, m_prime, np.r_[x0, u0], t0, eps):
        yield iterate
        if is_feasible(iterate.x[:n]):
            return


def phase_one(
    problem: Problem,
    x0: ArrayLike | None = None,
    *,
    measure: str = "largest",
    early_exit: bool = True,
    radius: float | None = None,
    max_steps: int = 2000,
) -> Result:
    """Look for a strictly feasible point by minimising the violation of the inequalities.

    The violation of a linear inequality is the signed distance from its hyperplane.

    Parameters
    ----------
    problem : InequalityLP, StandardLP, ConvexProblem or ConeProblem
    x0 : array_like, optional
        Where to begin. It may violate any constraint.
    measure : {"largest", "sum"}
        Minimise the largest violation, or the sum of the positive ones.
    early_exit : bool
        Stop at the first strictly feasible point, and not at the minimum.
    radius : float, optional
        Half the width of the box that is searched. By default it grows while it is in the way.
    max_steps : int

    Returns
    -------
    Result
        The status is "strictly_feasible", "infeasible" (with the certificate in `z` and `y`) or
        "no_interior", unless the run was cut short. The last makes no claim beyond its message.
        The `objective` is the violation at `x`.

    Examples
    --------
    >>> from ipmlib import InequalityLP
    >>> result = phase_one(InequalityLP([0], [[1], [-1]], [0, -1]))  # x <= 0 and x >= 1
    >>> result.status, result.z.round(6)
    ('infeasible', array([0.5, 0.5]))
    """
    program = as_program(problem)
    as_choice("measure", measure, ["largest", "sum"])
    return find_interior(
        program,
        Budget(max_steps),
        None if x0 is None else as_vector("x0", x0, program.n),
        summed=measure == "sum",
        early_exit=early_exit,
        radius=None if radius is None else as_number("radius", radius, 0),
    )


def find_interior(
    program: Program,
    budget: Budget,
    x: Array | None = None,
    *,
    summed: bool = False,
    early_exit: bool = True,
    radius: float | None = None,
    kind: str = "newton",
) -> Result:
    """Do the work of `phase_one` on validated arguments, with this `kind` in the trace."""
    guess = guess_point(program) if x is None else x
    result = evidence.verified_equations(program.equalities, guess)
    if result.status == Status.INFEASIBLE:
        return replace(result, z=np.zeros(program.inequalities.size))
    if result.status == Status.STRICTLY_FEASIBLE and program.domains:
        result = _enter_polyhedral_domains(program, program.domains, result.x, budget)
    if result.status == Status.STRICTLY_FEASIBLE:
        result = enter_domains(program, guess, result, budget)
    if result.status != Status.STRICTLY_FEASIBLE:
        return result

    x = result.x
    if not program.inequalities.count or (early_exit and _is_safely_inside(program, x)):
        return replace(result, objective=_violation(program, x, summed))
    search = _Search(program, x, summed, early_exit, kind)
    for width in [radius] if radius else _scale(program, x) * np.array(RADII):
        result, is_box_in_the_way = search.run(width, budget)
        if not is_box_in_the_way:
            break
    if result.status == Status.STRICTLY_FEASIBLE:
        return result
    constraints = {name: f for name, f in program.functions.items() if name != "objective"}
    for point in (x, result.x):
        evidence.check_functions(constraints, point)
    if result.status == Status.INFEASIBLE or not search.cleared:
        return result
    message = f"{result.message}; no feasible point lies within {search.cleared:.2g} of the start"
    return replace(result, message=message)


class _Search:
    """Phase I in boxes around one point. The largest known to be empty has the radius `cleared`."""

    def __init__(
        self, program: Program, origin: Array, summed: bool, early_exit: bool, kind: str
    ) -> None:
        self.program, self.origin, self.cleared = program, origin, 0.0
        self.summed, self.early_exit, self.kind = summed, early_exit, kind
        self.proof: Iterate | None = None
        count = program.inequalities.count
        allowance = np.eye(count) if summed else np.ones((count, 1))
        if program.domains:  # their rows come last, and no function can be evaluated beyond them
            allowance[-program.domains.count :] = 0
        n, k = program.n, allowance.shape[1]
        self.relaxed = program.inequalities.relaxed(allowance)
        if k > 1:  # in a sum, room in one constraint must not pay for a violation of another
            u_is_positive = LinearInequalities(-np.eye(k, n + k, n), np.zeros(k))
            self.relaxed = Stack(n + k, [self.relaxed, u_is_positive])
        self.u0 = np.full(k, 2 * _scale(program, origin))
        A = np.pad(program.equalities.A, ((0, 0), (0, k)))
        self.equalities = Equalities(A, program.equalities.b)

    def run(self, radius: float, budget: Budget) -> tuple[Result, bool]:
        """Search one box, and tell also whether a larger one might do better."""
        program, origin, spent = self.program, self.origin, budget.used
        theta = self.relaxed.theta + 2 * program.n
        eps = theta * RESOLUTION * (radius + largest(origin))
        iterates = phase_one_iterates(
            self.relaxed, origin, self.u0, self._may_exit, radius, eps, self._minimise
        )
        run = record(map(self._restrict, iterates), budget, lambda it: self._proves(it, radius))

        last = run.trace[-1] if run.trace else Iterate(origin)
        centres = [iterate for iterate in run.trace if iterate.z is not None]
        is_done = centres and centres[-1].gap <= NEARLY_DONE * theta * RESOLUTION * radius
        is_in_the_way = False
        if _is_safely_inside(program, last.x):
            status, message = Status.STRICTLY_FEASIBLE, "every inequality holds strictly at x"
        elif self.proof:
            last = replace(last, z=self.proof.z, y=self.proof.y)
            status, message = Status.INFEASIBLE, "a combination of the constraints is violated"
            message += " everywhere, and its weights are the multipliers"
        elif run.failure and (run.failure == Status.ITERATION_LIMIT or not is_done):
            status, message = run.failure, f"in phase I, {run.reason}"
        else:
            last, status = centres[-1], Status.NO_INTERIOR
            # If a face of the box plays no part in the optimum, the path keeps well away from it.
            touches = radius - largest(last.x - origin) < radius / (10 * theta)
            is_in_the_way = touches or self.cleared == radius
            least = _violation(program, last.x, self.summed)
            message = "no strictly feasible point was found" + (
                f" in a box of radius {radius:.3g}"
                if is_in_the_way
                else f": the least violation found is {least:.1e}"
            )
        result = Result(
            status=status,
            message=message,
            x=last.x,
            objective=_violation(program, last.x, self.summed),
            gap=last.gap,
            z=last.z,
            y=last.y,
            trace=run.trace,
            setup_steps=spent,
        )
        return result, is_in_the_way

    def _minimise(
        self, cost: Function, walls: Inequalities, m: float, start: Array, t: float, eps: float
    ) -> Iterator[Iterate]:
        """Run the barrier method on the equations too, and inside the objective's domain."""
        f0, phi = self.program.objective, None
        if f0.point is not None:
            phi = Extended(f0, 0 * self.u0) + walls
        return run_barrier(Program(cost, walls, self.equalities), start, t, eps, phi=phi)

    def _may_exit(self, x: Array) -> bool:
        return self.early_exit and _is_safely_inside(self.program, x)

    def _restrict(self, iterate: Iterate) -> Iterate:
        z = None if iterate.z is None else iterate.z[: self.program.inequalities.size]
        return replace(iterate, x=iterate.x[: self.program.n], z=z, kind=self.kind)

    def _proves(self, iterate: Iterate, radius: float) -> bool:
        """Note what a centre's multipliers show, and tell whether it is infeasibility."""
        x, z, y = iterate.x, iterate.z, iterate.y
        if z is None or y is None:
            return False
        constraints, equalities = self.program.inequalities, self.program.equalities
        J = constraints.jacobian(x)
        noise = SUM_ROUNDING * np.abs(z) @ (abs(J) @ np.abs(x))
        value = -z @ constraints.slack(x) - y @ equalities.residual(x) - noise
        miss = J.T @ z - equalities.A.T @ y
        if value > np.abs(miss).sum() * radius + miss @ (x - self.origin):
            self.cleared = radius
            if largest(miss) <= WORTH_A_REPAIR * max(1, largest(abs(J).T @ np.abs(z))):
                self.proof = evidence.verified_contradiction(self.program, x, z, y)
        return self.proof is not None


def _violation(program: Program, x: Array, summed: bool = False) -> float:
    violations = program.inequalities.violations(x)
    return float(violations.clip(min=0).sum() if summed else violations.max(initial=-np.inf))


def _unit(program: Program, x: Array) -> float:
    """Return one, unless every wall is nearer to x than that."""
    return min(1.0, largest(program.inequalities.violations(x))) or 1.0


def _scale(program: Program, x: Array) -> float:
    return max(_unit(program, x), largest(x), _violation(program, x))


def _is_safely_inside(program: Program, x: Array) -> bool:
    # A slack at the level of rounding error may be a zero in disguise.
    margin = RESOLUTION * max(_unit(program, x), largest(x))
    return _violation(program, x) < -margin and program.is_interior(x)


def _enter_polyhedral_domains(
    program: Program, domains: Inequalities, x: Array, budget: Budget
) -> Result:
    """Run phase I on the domains' inequalities alone, so that the others can be evaluated."""
    nothing = Linear(np.zeros(program.n))
    result = find_interior(Program(nothing, domains, program.equalities), budget, x)
    if result.z is None:
        return result
    return replace(result, z=np.pad(result.z, (program.inequalities.size - domains.size, 0)))
