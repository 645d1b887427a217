"""From a model to a verdict: presolve, then one attempt after another until there is evidence."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipmlib.problems.model import Model
from ipmlib.results import Status
from ipmlib.solver.attempt import VERDICTS, Attempt, Outcome, Strategy
from ipmlib.solver.certificates import Candidate, Verifier
from ipmlib.solver.kkt_forms import Augmented, Pivoted
from ipmlib.solver.monitor import Monitor
from ipmlib.solver.polish import polished
from ipmlib.solver.presolve import MOST_ROUNDS, Presolve
from ipmlib.solver.proofs import Proofs
from ipmlib.solver.solution import Solution

ATTEMPTS = (
    Strategy(),  # the fastest, and nearly always enough
    Strategy(embedded=True, idle="all"),  # surer of finding a certificate
    Strategy(as_given=True),  # if a long chain of rows has made our units drift
    Strategy(start_scale=1e5, idle="none"),  # reaches a huge solution
    Strategy(kkt=Augmented),  # loses fewer digits to free variables
    Strategy(embedded=True, kkt=Pivoted, idle="all"),  # for rows that are nearly dependent
    Strategy(kkt=Pivoted, start_scale=1e8, idle="none"),
)
DRIFT = 8  # digits between the variables' units, from which the given units are worth a try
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


def solve_model(model: Model, monitor: Monitor, presolve: bool, polish: bool = False) -> Solution:
    """Solve a model, and measure the answer on its own data."""
    if contradiction := _crossed_bounds(model):
        objective, x = -np.inf if model.maximise else np.inf, np.zeros(model.n)
        return Solution(status=Status.INFEASIBLE, message=contradiction, x=x, objective=objective)
    verifier, rounds = Verifier(model), MOST_ROUNDS if presolve else 0
    proofs = Proofs(verifier)
    outcome = _search(verifier, proofs, monitor, rounds)
    if verifier.has_objective and _is_unsettled(verifier, outcome):
        outcome = _settle(verifier, proofs, monitor, rounds, outcome)
    is_wanted = polish and outcome.status == Status.OPTIMAL
    if is_wanted and (exact := _polished(verifier, outcome.best, monitor, rounds)):
        solution = _solution(verifier, Outcome(Status.OPTIMAL, exact), monitor, 0.0)
        return replace(solution, polished=True)
    return _solution(verifier, outcome, monitor, proofs.radius)


def _polished(
    verifier: Verifier, best: Candidate, monitor: Monitor, rounds: int
) -> Candidate | None:
    """Polish the solution. If its active set is not yet clear, go further along the path first."""

    def is_late() -> bool:
        return monitor.seconds >= monitor.time_limit

    error = verifier.quality(best).error
    exact = polished(verifier, best, error, is_late)
    if exact or is_late() or monitor.tolerance <= FURTHER:
        return exact
    steps = min(2 * monitor.iterations + 10, monitor.max_iterations)
    further = Monitor(FURTHER, steps, monitor.time_limit - monitor.seconds, None)
    nearer = _search(verifier, Proofs(verifier), further, rounds).best
    return polished(verifier, nearer, error, is_late)


def _is_unsettled(verifier: Verifier, outcome: Outcome) -> bool:
    if outcome.status == Status.OPTIMAL:
        return outcome.doubtful or verifier.has_run_away(outcome.best.x)
    return outcome.status in (Status.UNBOUNDED, Status.NUMERICAL_TROUBLE)


def _settle(
    verifier: Verifier, proofs: Proofs, monitor: Monitor, rounds: int, outcome: Outcome
) -> Outcome:
    """Ask separately whether there is a feasible point, and whether there is a ray.

    A ray proves nothing without such a point. And an objective can hide a contradiction, by
    driving x so far away that the contradiction is lost in rounding.
    """
    constraints = Verifier(verifier.model, ignore_objective=True)
    feasibility = _search(constraints, proofs, monitor, rounds, "feasibility")
    if feasibility.status != Status.OPTIMAL:
        if feasibility.status == Status.INFEASIBLE or outcome.status == Status.UNBOUNDED:
            return feasibility
        was_stopped = feasibility.status != Status.NUMERICAL_TROUBLE
        return Outcome(feasibility.status, outcome.best) if was_stopped else outcome
    ray = outcome.ray
    if ray is None:
        directions = Verifier(proofs.ray_problem(outcome.best.x))
        steepest = _search(directions, Proofs(directions), monitor, rounds, "ray")
        ray = proofs.ray(steepest.best.x, monitor.tolerance)
    if ray is None:
        return outcome
    if not proofs.is_clear_ray(ray):
        return Outcome(Status.NUMERICAL_TROUBLE, outcome.best)
    return Outcome(Status.UNBOUNDED, feasibility.best, ray=ray)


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


def _search(
    verifier: Verifier, proofs: Proofs, monitor: Monitor, rounds: int, stage: str = ""
) -> Outcome:
    """Return the first decisive outcome, or else the best of those that stalled."""
    reduced = Presolve(verifier, rounds)
    if reduced.conflict is not None or not reduced.columns.any():
        if outcome := _without_iterating(reduced, proofs, monitor.tolerance):
            x, quality = outcome.best.x, verifier.quality(outcome.best)
            monitor.note(monitor.progress("presolve", verifier.sign, quality, 0.0), lambda: x)
            return outcome
        reduced = Presolve(verifier, rounds=0)
    stalled: list[Outcome] = []
    provisional = None
    for strategy in _strategies(verifier, stage) if reduced.columns.any() else ():
        if stalled and reduced.has_combined:  # which can cost digits
            reduced = Presolve(verifier, rounds, combine=False)
        attempt = Attempt(reduced, proofs, monitor, strategy, stage)
        outcome = attempt.run()
        stalled.append(outcome)
        if outcome.status in VERDICTS:
            return outcome
        if not provisional or provisional.status != Status.OPTIMAL:
            provisional = attempt.provisional or provisional
        if outcome.status != Status.NUMERICAL_TROUBLE:
            provisional = None  # a limit has cut the search short, and the doubt remains
            break
        if provisional and provisional.status == Status.OPTIMAL and len(stalled) > 1:
            break  # the embedding has had its chance to find a certificate
    if provisional:
        return provisional
    if not stalled:
        return Outcome(Status.NUMERICAL_TROUBLE, reduced.origin())
    best = min(
        (outcome.best for outcome in stalled), key=lambda found: verifier.quality(found).error
    )
    return Outcome(stalled[-1].status, best)


def _strategies(verifier: Verifier, stage: str) -> Iterator[Strategy]:
    """Yield the attempts that are worth making."""
    for strategy in ATTEMPTS[:1] if stage == "ray" else ATTEMPTS:  # a rough ray can be repaired
        if not strategy.as_given or np.ptp(np.log10(verifier.units.columns)) >= DRIFT:
            yield strategy


def _without_iterating(reduced: Presolve, proofs: Proofs, tolerance: float) -> Outcome | None:
    """Return the verdict of a presolve that met a contradiction or left nothing, if it holds."""
    candidate = reduced.origin()
    if reduced.conflict is None:
        optimal = reduced.verifier.quality(candidate).error <= tolerance
        return Outcome(Status.OPTIMAL, candidate) if optimal else None
    multipliers = reduced.nothing()._replace(y=reduced.conflict[reduced.rows])
    farkas = proofs.farkas(reduced.restore(multipliers, weight=0).y)
    return Outcome(Status.INFEASIBLE, candidate, farkas) if farkas else None


def _solution(verifier: Verifier, outcome: Outcome, monitor: Monitor, radius: float) -> Solution:
    status, (x, y, z) = outcome.status, outcome.best
    quality, sign = outcome.quality or verifier.quality(outcome.best), verifier.sign
    y, z = outcome.farkas or (sign * y + 0.0, sign * z + 0.0)  # adding zero turns -0.0 into 0.0
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        value = np.inf if status == Status.INFEASIBLE else -np.inf
        quality = quality._replace(
            objective=value, gap=np.inf, dual_residual=np.inf, relative_gap=np.inf
        )
    message = MESSAGES[status]
    if status not in VERDICTS and radius:
        message += f"; any solution has a variable or a multiplier of about {radius:.1e} or more"
    return Solution(
        status=status,
        message=message,
        x=x,
        y=None if status == Status.UNBOUNDED else y,
        z=None if status == Status.UNBOUNDED else z,
        ray=outcome.ray,
        objective=sign * quality.objective + 0.0,  # likewise
        gap=quality.gap,
        iterations=monitor.iterations,
        primal_residual=quality.primal_residual,
        dual_residual=quality.dual_residual,
        relative_gap=quality.relative_gap,
        seconds=monitor.seconds,
        history=tuple(monitor.history),
    )
